"""The state-transition diagram as a picture.

`drawing` decides what is shown and paints it with Graphviz, `tikz` writes the same drawing as TikZ, and `lettering`
sets and measures its texts.
"""
