"""Markov chains and renewal equations over time."""
