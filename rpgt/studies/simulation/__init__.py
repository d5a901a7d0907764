"""Discrete-event simulation. It shares nothing with the solver but the model, so each can check the other.

- `simulator`: the entry point, which plans the tasks and repeats them until a precision is reached.
- `events`: the diagram as tables, and one step of many replications at once.
- `runs`: one task, for the long run or for the time to failure.
- `estimates`: values and jackknife confidence intervals from the tasks' totals.
"""
