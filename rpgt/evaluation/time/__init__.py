"""Measures at a time t, such as R(t) and A(t), and totals up to a time.

`timeline` gives numbers: from a `markov` chain where it can, otherwise from the Markov renewal equations (`renewal`,
with their `kernel`), and where a general clock is `paused` from its transform.
`closed_forms` gives formulas in t, by inverting Laplace transforms.
"""
