"""The derivation as data, in the order of a paper. Start at `assembly`, which joins the sections.

`contents` lists the sections, and `context` holds what they share. Each other module writes one or two: `notation`,
`states`, `transitions` (the p's and μ's), `circuits`, `factors` (the V's), `measures`, `equations` and `cases`.
"""
