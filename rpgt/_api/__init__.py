"""What `rpgt` exports: a function for each command, and the classes of their results.

The functions join the layers below, and compute nothing themselves. Each result class owns its display.
"""
