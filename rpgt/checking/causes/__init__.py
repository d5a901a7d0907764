"""Why a wrong claim is wrong: the slips that authors make, and the search among them.

- `search` tries the slips, and decides whether a match is more than chance. `slips` lists their kinds, in order.
- `in_method`, `in_diagram`, `in_formula` and `in_table` each yield the candidates of several kinds.
- `wrong_claim` defines a `Slip`, and has what the candidates need to recompute a claim's values.
- `by_hand` works RPGT through paths and circuits, with the errors that `in_method` puts in.
"""
