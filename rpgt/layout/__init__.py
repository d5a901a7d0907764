"""Positions of states and arrows. Private: use the names that `rpgt` exports."""
