"""Formulas and documents as data, and how they are read and printed. Private: use what `rpgt` exports.

- `expr` has the nodes of an expression, `functions` the functions that one may call, and `special` Γ and π.
- Reading: `parser` has the grammar, `tokens` the scanner, and `names` the spellings of a name.
- Computing: `evaluate` (values), `calculus` (derivatives) and `symbolic` (to and from SymPy).
- Printing: `printer` places brackets and signs for both `text` (one line) and `typeset` (LaTeX and MathML).
- `document` has the paragraphs, equations, tables and plots that every writer shows.
"""
