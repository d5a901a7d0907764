"""`rpgt simulate`."""

from __future__ import annotations

import os
import signal
from argparse import Namespace
from typing import Any

import rpgt
from rpgt.cli import console
from rpgt.cli.options import add_diagram, count, study_arguments
from rpgt.cli.parsing import Parser, add_json, add_measures, as_keywords, command


def add(commands: Any) -> Parser:
    parser = command(
        commands,
        "simulate",
        "Estimate the measures by simulation, with confidence intervals.",
        "cold-standby-general --seed 1",
        "inspection --measure busy --precision 0.002",
        'cold-standby-general -m "reliability(100)" -m "total(availability, 1000)"',
    )
    add_diagram(parser)
    add_measures(parser)
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="the random seed, to repeat a run (default: 0)"
    )
    parser.add_argument("--events", type=count, metavar="N", help="about how many events to simulate, such as 1e8")
    parser.add_argument(
        "--precision", type=float, metavar="X", help="go on until each interval is within ±X times its estimate"
    )
    add_json(parser)
    return parser


def run(options: Namespace) -> None:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    given = study_arguments(options) | as_keywords(options, "measure", "seed", "events", "precision")
    pool = ProcessPoolExecutor(
        max_workers=min(8, os.cpu_count() or 1),
        mp_context=multiprocessing.get_context("spawn"),  # a fork is not safe beside the progress bar's thread
        initializer=signal.signal,  # workers ignore Ctrl-C, so that only this process reports it
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        with console.progress_bar("Simulating") as progress:
            result = rpgt.simulate(**given, executor=pool, progress=progress)
    except KeyboardInterrupt:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    if options.json:
        console.show_json(result._json(), result.warnings)
    else:
        console.show(result._document())
