"""The explicit model files of the probabilistic model checkers PRISM and Storm.

`prism` has `.tra` and `.pexp` files, `drn` has Storm's `.drn`, and `numbered` has what the two share.
"""
