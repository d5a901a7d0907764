"""Diagram files. Private: use the names that `rpgt` exports."""
