"""Every word of a heading is understood, is plainly a label, or is a reason to refuse."""

import random
from textwrap import indent

import openpyxl
import pytest
from pytest import approx

import rpgt

DIAGRAM = """\
failed: [S2]
busy: [S1, S2]
transitions: [S0 -> S1: λ, S1 -> S0: μ, S1 -> S2: λ, S2 -> S1: μ]
parameters: {λ: 0.1, μ: 0.5, R: 1000, C: 50}
measures: {profit: R*availability - C*busy}
cases: {quick: {μ: 2}}
claims:
"""


def availability(λ, μ=0.5):
    return (μ**2 + λ * μ) / (μ**2 + λ * μ + λ**2)


def profit(λ, μ=0.5, C=50):
    return 1000 * availability(λ, μ) - C * (λ * μ + λ**2) / (μ**2 + λ * μ + λ**2)


def check(table, *keys, measure="availability"):
    lines = "".join(f"    {key}\n" for key in keys)
    claim = f"  - measure: {measure}\n{lines}    printed: |\n{indent(table, '      ')}\n"
    return rpgt.check(rpgt.loads(DIAGRAM + claim), budget=0).claims[0]


def under(head, *columns, rates=(0.05, 0.1, 0.15), sign=" | "):
    return "\n".join([head, *(sign.join([str(x), *(f"{f(x):.4f}" for f in columns)]) for x in rates)])


def at(μ):
    return lambda λ: availability(λ, μ)


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        ("λ | μ=0.5, C=10 | μ=0.6, C=10", [at(0.5), at(0.6)]),
        ("λ | C=10, μ=0.5 | C=10, μ=0.6", [at(0.5), at(0.6)]),
        ("λ | C=10 and μ=0.5 | C=20; μ=0.6", [at(0.5), at(0.6)]),
        ("λ | μ=0.5/h | μ=0.6/h", [at(0.5), at(0.6)]),
        ("λ (per hour) | μ = 0.4 per hour | μ = 0.6 h⁻¹", [at(0.4), at(0.6)]),
        ("λ | μ=λ | μ=2λ", [lambda x: availability(x, x), lambda x: availability(x, 2 * x)]),
        ("λ | μ=1/(2λ) | μ=1/4", [lambda x: availability(x, 0.5 / x), at(0.25)]),
        ("λ | A (μ = 0.6)", [at(0.6)]),
        ("λ | A for μ = 0.6", [at(0.6)]),
        ("λ | μ = 0.6 (Case 2)", [at(0.6)]),
        ("λ | Case 1 (μ=0.4) | Case 2 (μ=0.6)", [at(0.4), at(0.6)]),
        ("$\\lambda$ | $\\mu = 0.4$ | $\\mu = 60\\%$", [at(0.4), at(0.6)]),
        ("λ/μ | μ=0.4 | μ=0.6", [at(0.4), at(0.6)]),
        ("λ | C=10 | μ=0.6", [at(0.5), at(0.6)]),
        ("λ | Availability (%)", [lambda x: 100 * availability(x)]),
        ("λ | A in per cent", [lambda x: 100 * availability(x)]),
        ("λ | A (in 10⁻³)", [lambda x: 1000 * availability(x)]),
        ("λ (%) | A", [lambda x: availability(x / 100)]),
        ("λ (10^-1/h) | A", [lambda x: availability(x / 10)]),
        ("Failure rate, λ | Steady-state availability A_0 (Eq. 12)", [availability]),
        ("λ | A(∞) of the 1-out-of-2 system", [availability]),
        ("Table 3: Availability (%) for μ = 0.6\nλ | A", [lambda x: 100 * availability(x, 0.6)]),
        ("Table 2: 2 × 100% pumps, at 95 % confidence\nλ | **Model-1** [-]", [availability]),
        ("# for μ = 0.6\nλ | A", [at(0.6)]),
        ("λ | Kumar (2019)", [availability]),
        ("Results of 12 runs, 2024-25\nλ | A", [availability]),
        ("λ | Availability (%) |\n | μ=0.4 | μ=0.6", [lambda x: 100 * at(0.4)(x), lambda x: 100 * at(0.6)(x)]),
    ],
)
def test_understood(head, columns):
    found = check(under(head, *columns))
    assert (found.verdict, len(found.rows)) == ("holds", 3 * len(columns))
    assert check(under(head, *(lambda x, f=f: 0.9 * f(x) for f in columns))).verdict == "wrong"


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ("λ | 1 - A", "is not"),
        ("λ | A × 100", "is not understood"),
        ("λ | A at 100 hours", '"100" is not understood'),
        ("λ | A (×10⁻³)", "may stand for 5e-3 or for 5e3"),
        ("λ | A (n = 3)", "n, which is no parameter"),
        ("λ | μ = fast", '"fast" is not a value'),
        ("λ | μ = 0.5, 0.6", "lists several values"),
        ("λ | Profit (k$)", "is not understood"),
        ("λ | A ('000)", "is not understood"),
        ("λ | A (in hundreds)", '"hundreds" is not understood'),
        ("λ (1/h) | MTSF(days)", "mix units of time"),
        ("λ (1/h) | MTSF, days", "mix units of time"),
        ("Table 2: Availability (μ: 0.6)\nλ | A", "write it as μ = …"),
        ("Table 2.1: Availability at repair rate 0.6\nλ | A", "0.6 may be a parameter's value"),
        ("Availability when μ is 0.6\nλ | A", "write it as μ = …"),
        ("λ (per hour) | μ = 0.5/day", "mix units of time"),
        ("λ | A (quick)", "give the claim `case: quick`"),
    ],
)
def test_numbers_that_fail_under_what_is_not_understood_are_refused(head, words):
    with pytest.raises(rpgt.RpgtError, match=r"<text>:\d+: ") as caught:
        check(under(head, at(0.7)))
    assert words in str(caught.value)
    assert check(under(head, availability)).verdict == "holds"


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ("1/λ | A", '"1" is not understood'),
        ("2λ | A", '"2" is not understood'),
        ("λ/μ | A", '"/" is not understood'),
        ("log λ | A", '"log" is not understood'),
        ("λ (FIT) | A", '"FIT" is not understood'),
        ("Increase in λ (%) | A", '"Increase" is not understood'),
        ("λ (per hundred hours) | A", '"hundred" is not understood'),
        ("λ:μ | A", "names λ and μ"),
        ("λ | λ = 0.5", "has a column of its own"),
    ],
)
def test_what_is_not_understood_over_a_parameter_is_refused(head, words):
    with pytest.raises(rpgt.RpgtError, match=r"<text>:\d+: ") as caught:
        check(under(head, availability))
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("table", "keys", "measure"),
    [
        ("λ | Availability (%)\n0.05 | 99.10\n0.1 | 96.77", [], "100*availability"),
        ("λ | Profit (in thousands)\n0.05 | 0.9860\n0.1 | 0.9581", [], "profit/1000"),
        ("Failure rate MTSF Availability (%)\n0.05 240.0 99.10\n0.1 70.0 96.77", ["column: 2", "vary: λ"], "mtsf"),
        ("Table 3: MTSF and availability (%)\nλ | MTSF | A\n0.05 | 240.0 | 99.10", ["column: MTSF"], "mtsf"),
        ("λ  MTSF  A\n(1/h)  (h)  (%)\n0.05  240.0  99.10\n0.1  70.0  96.77", ["column: A"], "availability"),
        ("λ Busy period\n0.05 0.0991\n0.1 0.1935", [], "busy"),
        ("λ | A | μ | A\n0.05 | 0.9910 | 0.5 | 0.9677\n0.15 | 0.9353 | 0.6 | 0.9767", ["column: 2"], "availability"),
        ("λ | A | μ | A\n0.05 | 0.9910 | 0.5 | 0.9677\n0.15 | 0.9353 | 0.6 | 0.9767", ["column: 4"], "availability"),
        ("λ | A | λ | A\n0.05 | 0.9910 | 0.15 | 0.9353", ["column: 4"], "availability"),
        ("λ | λ/μ | A\n0.05 | 0.1 | 0.9910\n0.1 | 0.2 | 0.9677", ["column: A"], "availability"),
        ("λ | Reliability (R) | Profit\n0.05 | 0.9 | 986.0\n0.1 | 0.8 | 958.1", ["column: Profit"], "profit"),
        ("μ\\λ | 0.5 | 0.6\n0.05 | 0.9910 | 0.9936\n0.1 | 0.9677 | 0.9767", ["vary: [λ, μ]"], "availability"),
        ("μ | 0.5 | 0.6\nλ\n0.05 | 0.9910 | 0.9936\n0.1 | 0.9677 | 0.9767", [], "availability"),
        ("Case | λ | A\nI | 0.05 | 0.9910\nII | 0.1 | 0.9677", ["column: A"], "availability"),
        ("A | λ\n0.9910 | 0.05\n0.9677 | 0.1", [], "availability"),
        ("μ,MTSF\n1,120.00\n2,220.00", [], "mtsf"),
        ("λ (μ=0.6) | A\n0.05 | 0.9936", [], "availability"),
        ("λ | A\n0.05 | 0.9936\nFixed: μ = 0.6 repairs/hour", [], "availability"),
        (
            "\\caption{For $\\mu=0.6$}\n & \\multicolumn{2}{c}{Availability} \\\\\n$\\lambda$ & C=1 & C=2 \\\\\n0.05 & \\textbf{0.9936} & 0.9936 \\\\",
            [],
            "availability",
        ),
    ],
)
def test_layouts_of_papers(table, keys, measure):
    assert check(table, *keys, measure=measure).verdict == "holds"


def test_vary_does_not_excuse_a_heading():
    with pytest.raises(rpgt.RpgtError, match="headed by the parameter μ"):
        check(under("μ | A", availability), "vary: λ")
    with pytest.raises(rpgt.RpgtError, match="is not understood"):
        check(under("1/λ | A", availability), "vary: λ")
    assert check(under("λ | A (μ = 0.6)", at(0.6)), "vary: λ").verdict == "holds"


def test_a_column_among_groups():
    table = under(
        "λ | μ=0.4 | | μ=0.6 |\n | A | Profit | A | Profit",
        at(0.4),
        lambda x: profit(x, 0.4),
        at(0.6),
        lambda x: profit(x, 0.6),
    )
    found = check(table, "column: Profit", measure="profit")
    assert (found.verdict, [row.at["μ"] for row in found.rows[:2]]) == ("holds", [0.4, 0.6])


def test_a_note_below_gives_a_value():
    assert check(under("λ A", at(0.6), sign=" ") + "\nNote: μ = 0.6.").verdict == "holds"


def test_the_corrected_table_can_be_pasted_back(tmp_path):
    table = under("λ | μ=0.4, C=10 | μ=0.6, C=20", profit, profit)
    claim = f"  - measure: profit\n    printed: |\n{indent(table, '      ')}\n"
    rpgt.check(rpgt.loads(DIAGRAM + claim), tmp_path / "page.md", budget=0)
    corrected = "\n".join(
        line.strip() for line in (tmp_path / "page.md").read_text("utf-8").split("\n") if "\t" in line
    )
    found = check(corrected, measure="profit")
    assert found.verdict == "holds"
    assert [row.printed for row in found.rows[:2]] == approx([profit(0.05, 0.4, 10), profit(0.05, 0.6, 20)], abs=1e-4)


def layouts(rates, repairs, value):
    yield [["λ", *(f"μ = {y}" for y in repairs)], *([x, *(value(x, y) for y in repairs)] for x in rates)]
    yield [["λ\\μ", *repairs], *([x, *(value(x, y) for y in repairs)] for x in rates)]
    yield [["μ\\λ", *rates], *([y, *(value(x, y) for x in rates)] for y in repairs)]
    yield [["λ", *rates], *([f"μ = {y}", *(value(x, y) for x in rates)] for y in repairs)]
    yield [["λ", "μ", "A"], *([x, y, value(x, y)] for x in rates for y in repairs)]
    pairs = [(x, y) for x in rates for y in repairs]
    yield [["No.", "μ", "λ", "A"], *([str(n), y, x, value(x, y)] for n, (x, y) in enumerate(pairs, 1))]
    yield [["λ", *(x for x, _ in pairs)], ["μ", *(y for _, y in pairs)], ["A", *(value(*pair) for pair in pairs)]]


@pytest.mark.parametrize("seed", range(70))
def test_tables_as_people_save_them(seed, tmp_path):
    dice = random.Random(seed)
    rates, repairs = ([f"{n / 100:.2f}" for n in dice.sample(range(1, 99), dice.randint(2, 4))] for _ in range(2))
    rows = list(layouts(rates, repairs, lambda x, y: f"{availability(float(x), float(y)):.4f}"))[seed % 7]
    sign = dice.choice([",", ";", "\t", " | ", "   ", " & "])
    if sign != "," and dice.random() < 0.4:
        rows = [[cell if cell == "No." else cell.replace(".", ",") for cell in row] for row in rows]
    if sign in ",;" and dice.random() < 0.3:
        rows = [[f'"{cell}"' for cell in row] for row in rows]
    margin = [""] * (sign in ",;\t" and dice.random() < 0.3)
    lines = [sign.join([*margin, *row, *margin]) + " \\\\" * ("&" in sign) for row in rows]
    lines.insert(dice.randint(0, len(lines)), dice.choice(["", "# checked by hand", "", sign.strip() * 2]))
    lines[:0] = dice.choice([[], ["Table 4"], ["Table 4. Availability of the system", ""]])
    encoding = dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1253"])
    name = "t.csv" if sign in ",;" else "t.txt"
    (tmp_path / name).write_bytes(dice.choice(["\n", "\r\n", "\r"]).join(lines).encode(encoding))
    (tmp_path / "p.yaml").write_text(f"{DIAGRAM}  - {{measure: availability, printed: {name}}}\n", "utf-8")
    result = rpgt.check(tmp_path / "p.yaml")
    assert result.claims[0].verdict == "holds"
    points = {(row.at["λ"], row.at["μ"]) for row in result.claims[0].rows}
    assert points == {(float(x), float(y)) for x in rates for y in repairs}
    assert ("code page" in str(result)) == (encoding == "cp1253")


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Table 2"], [], ["λ", "A"], [0.1, 0.968], [0.15, 0.93525]):
        book.active.append(row)
    book.active["A5"].number_format = "0.0"
    book.active["B4"].number_format, book.active["B5"].number_format = "0.0000", "0.0%"
    book.save(tmp_path / "t.xlsx")
    (tmp_path / "p.yaml").write_text(f"{DIAGRAM}  - {{measure: availability, printed: t.xlsx}}\n", "utf-8")
    rows = rpgt.check(tmp_path / "p.yaml").claims[0].rows
    assert [(row.printed, row.verdict) for row in rows] == [(0.968, "close"), (0.935, "holds")]


def test_what_a_sweep_saves_holds(tmp_path):
    diagram = rpgt.loads(DIAGRAM)
    rpgt.sweep(diagram, vary={"λ": [0.1, 0.2], "μ": [1, 2]}, measure=["mtsf", "-profit"]).save(tmp_path / "t.csv")
    (tmp_path / "p.yaml").write_text(f"{DIAGRAM}  - {{measure: -profit, column: -profit, printed: t.csv}}\n", "utf-8")
    rows = rpgt.check(tmp_path / "p.yaml", budget=0).claims[0].rows
    assert [row.printed for row in rows] == approx([-profit(x, y) for x in (0.1, 0.2) for y in (1, 2)])


PIECES = [
    "λ",
    "μ",
    "A",
    "λ\\μ",
    "μ=0.5",
    "C=1, μ=2λ",
    "λ=",
    "(%)",
    "1/λ",
    "0.1",
    "0,5",
    "2",
    "1e-3",
    "-",
    "",
    "∞",
    "Table 1",
    "# x=1",
]


@pytest.mark.parametrize("seed", range(8))
def test_a_garbled_table_is_read_or_refused(seed):
    dice, outcomes = random.Random(seed), set()
    for _ in range(100):
        rows = [list(row) for row in dice.choice(list(layouts(["0.1", "0.2"], ["1", "2"], lambda x, y: "0.9")))]
        for _ in range(dice.randint(1, 4)):
            row = dice.choice(rows)
            row[dice.randrange(len(row) + 1) : dice.randrange(len(row) + 1)] = dice.sample(PIECES, dice.randint(0, 1))
            rows = rows[dice.random() < 0.2 :] or rows
        keys = dice.sample(["vary: λ", "vary: [λ, μ]", "vary: {λ: [0.1, 0.2]}", "vary: {μ: [1, 2], λ: [0.1, 0.2]}"], 1)
        keys = [key for key in (*keys, dice.choice(["column: A", "column: 2"])) if dice.random() < 0.4]
        sign = dice.choice([" | ", " ", ",", "\t"])
        try:
            outcomes.add(check("\n".join(sign.join(row).strip() for row in rows), *keys).verdict)
        except rpgt.RpgtError as error:
            assert str(error).startswith("<text>:") and "; " in str(error)
            outcomes.add("refused")
    assert "refused" in outcomes and len(outcomes) > 1


def test_a_whole_wrong_column_is_no_slip_of_one_digit():
    # At μ = 0.8 the first entry would be 0.9963, which is the printed 0.9936 with two digits swapped.
    claim = (
        f"  - measure: availability\n    printed: |\n{indent(under('λ | μ=0.5 | μ=0.8', at(0.5), at(0.6)), '      ')}\n"
    )
    found = rpgt.check(rpgt.loads(DIAGRAM + claim)).claims[0]
    assert found.verdict == "wrong" and found.kind != "a digit is mistyped"
