"""The stationary distribution of a large Markov chain. Start at `stationary`, which tries the others in turn.

- `certified`: sparse LU or BiCGSTAB, with iterative refinement and a proved error bound.
- `banded`: block GTH elimination along a band.
- `reduction`: sparse GTH elimination with extended exponents, the last resort.
"""
