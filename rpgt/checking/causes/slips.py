"""The slips that authors make. A kind of slip is one function that yields its candidates, and one line here.

Among slips that give the same values, the first is named. `in_diagram.dropped` is a short one to copy.
`rpgt.practice` shows a kind's words to students as a hint, so they must not give the answer away.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from rpgt.checking.causes import in_diagram, in_formula, in_method, in_table
from rpgt.checking.causes.wrong_claim import Slip, WrongClaim

# `practice` words these kinds otherwise for a student.
OTHER_MEASURE = "it belongs to another measure"
OTHER_CASE = "it belongs to another case"
OTHER_VALUE = "it belongs to another parameter value"

KINDS: tuple[tuple[str, Callable[[WrongClaim], Iterator[Slip]]], ...] = (
    ("it follows from a wrong formula", in_method.from_formulas),
    ("it follows from a wrong step", in_method.from_steps),
    ("circuits at one state are multiplied, not added", in_method.multiplied),
    ("μ is used for μ′", in_method.sojourn_for_period),
    ("a circuit is left out", in_method.circuits_left_out),
    ("a path is left out", in_method.paths_left_out),
    ("circuits at one state are multiplied, not added", in_method.multiplied_but_one),
    ("a carried clock is restarted", in_diagram.restarted),
    ("one symbol is written for another", in_formula.symbols_exchanged),
    ("a constant is not transformed", in_formula.constant_not_transformed),
    ("a sign is wrong", in_formula.signs),
    ("a term is one too many", in_formula.extra_terms),
    ("the table is transposed", in_table.transposed),
    ("the table is shifted", in_table.shifted),
    (OTHER_MEASURE, in_table.other_measures),
    (OTHER_CASE, in_table.other_cases),
    ("a state is on the wrong side of up and failed", in_diagram.wrong_status),
    ("a state is on the wrong side of busy and idle", in_diagram.wrong_job),
    ("it starts from another state", in_diagram.other_start),
    ("a general time is taken as exponential", in_diagram.taken_as_exponential),
    ("a mean is used as a rate", in_diagram.mean_as_rate),
    ("an arrow is dropped", in_diagram.dropped),
    ("an arrow is reversed", in_diagram.reversed_),
    ("one symbol is written for another", in_table.symbol_throughout),
    ("one symbol is written for another", in_diagram.symbol_on_arrow),
    ("probability leaks from a state", in_diagram.symbol_in_outflow),
    (OTHER_VALUE, in_table.other_values),
    ("it belongs to one value of a parameter", in_table.values_put_in),
    ("it is off by a power of ten", in_table.scaled),
    ("a number stands under the wrong value", in_table.misplaced),
    ("a limit is taken where arrows vanish", in_table.limit_at_zero),
    ("a digit is mistyped", in_table.mistyped),
)
