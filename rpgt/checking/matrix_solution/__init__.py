"""A second route to every measure, by matrices, which shares the diagram with the method and no arithmetic.

In balls it confirms an exact value before any claim is called wrong. In floats it is quick enough to solve the
thousands of slightly altered diagrams that the search for a cause tries.
"""
