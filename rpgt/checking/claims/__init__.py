"""Reading a paper's claims: its formulas, its numbers and its printed tables."""
