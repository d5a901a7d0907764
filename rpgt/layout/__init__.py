"""Positions of states, arrows and labels in a drawing. Private: use the names that `rpgt` exports.

Start at `arrangement.arrange`. It takes the states' positions from `positions` (Graphviz), or from `pins` where the
file fixes some, and routes the arrows with the Bézier curves of `geometry`. `neighbourhood` picks the part of a large
diagram to draw, and `graphviz_runner` runs Graphviz.
"""
