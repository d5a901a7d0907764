"""General clocks: what happens between two moments at which they all start afresh.

`episodes` finds the states and moves of such a stretch, and `subordinated` holds them as the integrals need them.
`races` and `forward` integrate in numbers; `carried` and `one_shape` give formulas. `typed_integrals` evaluates the
integrals in a formula that the user types.
"""
