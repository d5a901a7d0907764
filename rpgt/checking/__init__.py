"""Checking a paper's claims: read them, give each a verdict, and search for the cause of each wrong one.

Start at `checker.check_claims`.

- `claims/` reads the formulas, numbers and printed tables. What it cannot read is refused, and gets no verdict.
- `verdicts/` judges them: `numbers` for printed numbers and `identities` for formulas.
- `evaluation_point` gives the exact values, by two routes: RPGT, and `matrix_solution/`, which must confirm it before
  anything is called wrong. Both give `balls`, which are numbers with a bound on their error.
- `causes/` searches for the slip that reproduces a wrong result. `relations` says how claims bear on each other.
- `findings` holds the results, and `document` words them.

Why is a claim undecided?
-------------------------
Look up the words of its `reason` below; beside them is the module that gives them.

The exact value is too rough. That is also the result where the two routes disagree, since `balls.combined` then widens
the error to cover both.

- "the exact value is known only to": verdicts.numbers
- "the exact value is known only to": verdicts.identities
- "one route finds" it infinite, and the other finite: evaluation_point

A formula cannot be tested.

- "no values of its parameters are possible": verdicts.identities
- "its rounded coefficients leave too much room to tell": verdicts.identities

The claim does not plainly hold by RPGT, and the matrix solution cannot be had.

- "a second route cannot confirm the exact value", as one of the following: evaluation_point
- "its equations are singular": evaluation_point
- "the diagram is too large for it": matrix_solution.chain
- "clocks that are not phase-type overlap": matrix_solution.nodes
- "a clock is carried through too many states": matrix_solution.episodes
- "its quadrature cannot follow these distributions": matrix_solution.quadrature
- "the time is too long for a diagram of this size": matrix_solution.arithmetic
- "is neither a share of time nor a count": matrix_solution.solver
- "discrete time has whole steps only": matrix_solution.solver

One side cannot be evaluated.

- "give it one in the file", of a name with no value: evaluation_point
- "is infinite here", of a part of an expression: evaluation_point
- "cannot be computed", of an integral: rpgt.evaluation.clocks.typed_integrals
- "divides by zero here, or is not a real number": balls
- "a function in it has no closed form": balls
- "a value in it is too large or too small to compare": balls

Any other reason is an `RpgtError` from outside this package, such as a negative rate in a row or a limit of the main
solver. Errors become reasons in just two places, `verdicts.numbers._judge_cell` and
`verdicts.identities._IdentityTest.row_at`.
"""
