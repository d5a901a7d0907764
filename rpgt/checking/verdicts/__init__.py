"""Deciding whether a claim holds, is close, is wrong or is undecided. `rpgt.checking` lists why it may be undecided.

- `numbers` judges printed numbers and tables.
- `identities` judges formulas, at the points that `trials` chooses. `coefficients` allows for their rounded decimals,
  and `unlabelled` for a drawing with no rates.
- `sanity_checks` and `dimensions` find faults that show without solving the diagram. They change no verdict.
"""
