"""A `Document` as a file or as terminal text.

`writers` picks the writer for a file's suffix. `manuscript` lays a document out for paper, from which `latex`, `pdf`,
`word` (with `word_styles`) and `markdown_file` write. `page` (HTML), `markdown` (for notebooks) and `terminal` work
from the document itself. `sheets` writes tables of numbers.
"""
