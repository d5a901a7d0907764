"""Discrete-event simulation. It shares nothing with the solver but the model, so each can check the other.

- `simulator`: the entry point for one set of values, which repeats the work until a precision is reached.
- `requests`: the measures that can be simulated, as expressions in what the runs observe.
- `experiment`: the tasks for one set of values, shared out and gathered.
- `configurations`: the states, each with its clocks in progress, and the arrows between them.
- `tables`: those as arrays.
- `events`: one step of many replications at once.
- `streams`: the random numbers, from one stream or from synchronized ones.
- `runs`: one task, for the long run or for the time to failure.
- `transient`: one task, for measures at a time and totals.
- `estimates`: the measures' values and confidence intervals, from the tasks' totals.
- `intervals`: the statistics behind those intervals.
"""
