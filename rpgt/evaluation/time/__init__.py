"""Measures at a time t, such as R(t) and A(t), and totals up to a time.

`timeline` gives numbers: from a Markov chain where it can, and otherwise from the Markov renewal equations
(`renewal`, with their `kernel`). `closed_forms` gives formulas in t, by inverting Laplace transforms.
"""
