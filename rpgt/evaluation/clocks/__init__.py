"""General clocks: what happens between two moments at which they all start afresh.

`episodes` finds the states and moves of such a stretch. `races` integrates over it in numbers, and `carried` in
formulas.
"""
