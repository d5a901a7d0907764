"""Deciding whether a claim holds, is wrong, or is undecided."""
