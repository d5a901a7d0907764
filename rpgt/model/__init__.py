"""Diagrams, distributions and their validation. Private: use the names that `rpgt` exports."""
