"""Drawings, documents and notebook display. Private: use the names that `rpgt` exports.

`diagram` draws the states and arrows, `plots` draws curves, `documents` writes a `Document` as a file or as terminal
text, and `notebook` shows results in Jupyter. They share `inline` (words and numbers within a line), `tex` (text for
pdflatex), `line_breaking` (long formulas), `fonts` and `optional_libraries`.
"""
