"""Reading and writing diagram files. Private: use the names that `rpgt` exports.

`loading` opens a file, `registry` tells its format, and that format's module reads the `Source` into a `Draft`.
`converting` writes a model in another format. To add a format, write one module and list it in `registry`.

The formats are in `native`, `drawings`, `tables` and `model_checkers`. They share:

- `decoding`, `xml_tree` and `markup`: bytes to text, XML to elements, and HTML or LaTeX labels to plain text;
- `sketch`: attributes, arrowheads and the initial arrow of a drawing;
- `cells` and `columns`: numbers as spreadsheets write them, and millions of arrows at once;
- `balance`: whether two sums of rates are equal, as algebra;
- `writing` and `output`: a model as texts, and replacing a file atomically;
- `limits`: how much a file may hold.
"""
