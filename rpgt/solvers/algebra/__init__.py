"""Exact algebra on rational functions.

- `rational`: the arithmetic, with a budget of size and time.
- `tidy`: from an expression to a rational function, and back in a short form.
- `grouping`: partial factoring of a sum, for `tidy`.
- `inversion`: the inverse Laplace transform, by partial fractions.
- `rounding`: how many figures the numeric roots and residues of an inverse need.
"""
