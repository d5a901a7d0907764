"""Line plots: what one shows, and a painter each for matplotlib, SVG and pgfplots."""
