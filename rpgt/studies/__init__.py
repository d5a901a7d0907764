"""Studies of a diagram, such as simulation. Private: use the names that `rpgt` exports."""
