"""The stationary distribution of a large Markov chain."""
