"""Mathematics that knows nothing of reliability. Private: use the names that `rpgt` exports."""
