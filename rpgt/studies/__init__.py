"""Studies of a diagram beyond one set of values. Private: use the names that `rpgt` exports.

- `systems`: the diagrams and cases that a study compares, which the next four take as input.
- `sweep`: measures over a grid of one or two parameters. `sweep_data` has them as tables and plots.
- `simulated_sweep`: the estimates at a sweep's points, with common random numbers.
- `sensitivity`: derivatives and elasticities.
- `optima`: best values and break-even values.
- `report_studies`: the studies that go into a report.
- `simulation`: Monte Carlo estimates, as an independent check.
"""
