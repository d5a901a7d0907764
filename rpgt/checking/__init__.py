"""Claims, verdicts and causes."""
