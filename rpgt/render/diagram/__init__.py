"""The state-transition diagram as a picture, and as TikZ."""
