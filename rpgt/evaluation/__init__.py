"""The technique's measures for one scenario: as numbers, as exact formulas, and as arrays. Start at `engine`."""
