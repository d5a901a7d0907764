"""Positions of states, arrows and labels in a drawing. Private: use the names that `rpgt` exports.

Start at `arrangement.arrange`. It takes the states' positions from `lattice`, which anneals the crossing-free starts of
`planar` and a start from `stress` towards the mirror images of `symmetry`;
from `pins` where the file fixes some; or from `positions` (Graphviz) for
a large diagram. `routing` then bends the arrows and `labelling` places their labels, with the shapes and curves of
`geometry`. `neighbourhood` picks the part of a large diagram to draw, and `graphviz_runner` runs Graphviz.
"""
