"""`rpgt sweep`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.options import add_diagram, count, study_arguments, varied
from rpgt.cli.parsing import Parser, add_json, add_measures, add_output, add_vary, as_keywords, command


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "sweep",
        "Tabulate or plot measures against one or two parameters, or against the time t.",
        "cold-standby --vary lambda=0.01:0.05:0.01 --vary mu=1,2 --measure mtsf",
        'cold-standby parallel --vary t=0:5000:100 -m "reliability(t)" -o r.png',
        "two-failure-types --case default --case without-maintenance --vary lambda1=0.1:1:0.1",
        "parallel-general --simulate --vary lambda=0.1:0.5:0.1 -o a.png",
    )
    add_diagram(parser, several=True, cases=True)
    add_vary(
        parser,
        "a parameter and its values: a list 1,2,5, a range start:end:step that includes its end, or start:end:x10 "
        "for equal ratios; give it twice to vary two",
    )
    add_measures(parser, "a measure (default: availability); may be repeated")
    add_output(parser, "write a table (.csv, .xlsx, .json, .md, .tex) or a plot (.png, .svg, .pdf)", required=False)
    parser.add_argument("--heatmap", action="store_true", help="plot as a heat map, when two parameters are varied")
    add = parser.add_argument_group("simulation").add_argument
    add("--simulate", action="store_true", help="estimate by simulation, with intervals; for clocks that overlap")
    add("--seed", type=int, metavar="N", help="the random seed, to repeat a run (default: 0)")
    add("--events", type=count, metavar="N", help="about how many events to simulate for each point, such as 1e6")
    add_json(parser)
    return parser


def run(options: Namespace) -> None:
    from rpgt._api.sweep import WRITERS
    from rpgt.formats.output import by_suffix

    if options.output:
        by_suffix(options.output, WRITERS)  # refuse an unknown format before the work
    with console.progress_bar("Sweeping") as progress:
        measures = options.measure or "availability"
        given = study_arguments(options) | as_keywords(options, "simulate", "seed", "events")
        result = rpgt.sweep(**given, vary=varied(options), measure=measures, progress=progress)
    if options.output:
        result.save(options.output, heatmap=options.heatmap)
    if options.json:
        console.show_json(result._data.rows(for_json=True), result.warnings)
    elif options.output:
        print(f"Wrote {options.output}")
        console.warn(result.warnings)
    else:
        console.show(result._document(brief=False))
