"""Studies of a diagram beyond one set of values. Private: use the names that `rpgt` exports.

- `systems`: the diagrams and cases that a study compares, which the next three take as input.
- `sweep`: measures over a grid of one or two parameters, as tables and plots.
- `sensitivity`: derivatives and elasticities.
- `optima`: best values and break-even values.
- `report_studies`: the studies that go into a report.
- `simulation`: Monte Carlo estimates, as an independent check.
"""
