"""What a notebook shows.

`displays` gives a document's Markdown, `listings` the tables of paths, circuits and factors, and `picture` a diagram's
drawing. `explorer` holds the widgets of `rpgt.explorer`, with its steps through V in `explorer_steps` and its sliders'
ranges and curves in `explorer_values`. `requirements` checks that the optional packages are installed.
"""
