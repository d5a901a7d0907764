"""A state transition diagram as data, with its distributions and measures. Private: use what `rpgt` exports.

A reader fills a `Draft` with texts, `Draft.build` checks them and makes a `Model`, a `Scenario` applies a case and
settings to that, and a `Point` gives every parameter a number.

- The diagram: `structure` (the `Model`), `draft`, `scenario`, and `tree` for a file's nested sections.
- Reading its texts: `labels`, `time_step` (labels in Δt), `distribution`, `queries`, `claims` and `studies`.
- Checks: `validation`, `size_limits`, and `misreadings` for what was likely meant otherwise.
- To add a distribution, open `distribution_families`; its base class is in `law`.
- To add a measure, open `measures`; its kinds are in `measure_kinds`, and solvers look it up through `rewards`.
- Other ways in and out: `standard` (k-out-of-n and so on), `graphs` (networkx) and `texts`.
"""
