"""The Regenerative Point Graphical Technique. Private: use the names that `rpgt` exports."""
