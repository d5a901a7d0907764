"""Line plots, heat maps and bar charts.

`curves` chooses the curves, styles and scales of a line plot. `figure` paints with matplotlib, `pgfplots` writes
LaTeX, and `svg` writes a line plot directly, for speed.
"""
