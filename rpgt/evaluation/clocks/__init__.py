"""General clocks: what happens between two moments at which they all start afresh."""
