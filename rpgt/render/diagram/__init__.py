"""The state-transition diagram as a picture.

`drawing` decides what is shown, with the texts of `lettering`, the shapes of `styles` and the key of `legend`. `scene`
lists the lines and words to paint, which `svg_source`, `painting` (PNG and PDF) and `dot_source` write out. `tikz`
writes the same drawing as TikZ, and `page_fit` says how large it is printed.
"""
