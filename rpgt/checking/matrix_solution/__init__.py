"""A second route to every measure, by matrices, which shares the diagram with RPGT and no arithmetic.

In ball arithmetic it confirms an exact value before any claim is called wrong. It repeats on purpose some of what
`rpgt.solvers` does: code that the two shared could be wrong in both. In floats it is quick enough to solve the
thousands of slightly altered diagrams that the search for a cause tries.

- `solver` has the measures. Start there.
- `editable_diagram` is its input, `nodes` says what can happen next, and `chain` builds and solves the equations.
- `episodes` follows clocks that are not phase-type through their pauses, and `quadrature` integrates over their age.
- `over_time` has what the measures at a time need.
- `arithmetic` has the linear algebra, in floats and in balls.
"""
