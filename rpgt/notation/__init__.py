"""Names, the expression grammar, and printing. Private: use the names that `rpgt` exports."""
