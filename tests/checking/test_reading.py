"""Tables in the shapes that they are printed in, and what is said of malformed claims."""

from textwrap import indent

import pytest

import rpgt

HEAD = "  - measure: mtsf\n    case: markov\n"
COLUMN = [({"λ": 0.1}, 70), ({"λ": 0.2}, 22.5), ({"λ": 0.5}, 6)]
TWO_WAY = [({"λ": a, "μ": b}, (2 * a + b) / a**2) for a in (0.1, 0.5) for b in (1, 2, 3)]


def pasted(table, *keys):
    return HEAD + "".join(f"    {key}\n" for key in keys) + "    printed: |\n" + indent(table, "      ") + "\n"


def assert_read(found, expected):
    assert [(row.at, row.printed) for row in found.rows] == [(at, pytest.approx(x)) for at, x in expected]
    assert found.verdict == "holds"


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("λ MTSF\n0.1 70\n0.2 22.5\n0.5 6", []),
        ("Failure rate (λ)\tMTSF of the system\n\t(hours)\n.1\t70\n.2\t22.5\n.5\t6", []),
        ("| λ | T0 |\n|---|---|\n| 0.1 | 70 |\n| 0.2 | 22.5 |\n| 0.5 | 6 |", []),
        ("$\\lambda$ & $T_0$ \\\\ \\hline\n0.1 & 70 \\\\\n0.2 & $2.25 \\times 10^{1}$ \\\\\n0.5 & 6 \\\\", []),
        ("lambda,mtsf\n0.1,70\n0.2,22.5\n0.5,6", []),
        ("λ 0.1 0.2 0.5\nT0 70 22.5 6", []),
        ("λ = 0.1  λ = 0.2  λ = 0.5\n70  2.25 × 10¹  600 %", []),
        ("λ = 0.1  70\nλ = 0.2  22.5\nλ = 0.5  6", []),
        ("λ A B\n0.1 1 70\n0.2 2 22.5\n0.5 3 6", ["column: B"]),
        ("0.1 1 70\n0.2 2 22.5\n0.5 3 6", ["column: 3", "vary: λ"]),
        ("λ 0.1 0.2 0.5\nfirst system 1 2 3\nsecond system 70 22.5 6", ["column: second system"]),
        ("0.1 70\n0.15 -\n0.2 22.5\n0.5 6", ["vary: λ"]),
        ("λ T0\n0,1 70,0\n0,2 22,5\n0,5 6,0", []),
        ("70\n22.5\n6", ["vary: {λ: [0.1, 0.2, 0.5]}"]),
        ("70 22.5 6", ["vary: {λ: [0.1, 0.2, 0.5]}"]),
        ("70, 22.5, 6", ["vary: {λ: [0.1, 1/5, 0.5]}"]),
        ("0.1 0.2 0.5\n70 22.5 6", ["vary: {λ: [0.1, 0.2, 0.5]}"]),
        ("0.1 70\n0.2 22.5\n0.5 6", ["vary: {λ: [0.1, 0.2, 0.5]}"]),
    ],
)
def test_a_column(checked, table, keys):
    assert_read(checked(pasted(table, *keys)), COLUMN)


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("λ  μ = 1  μ = 2  μ = 3\n0.1 120 220 320\n0.5 8 12 16", []),
        ("λ\\μ 1 2 3\n0.1 120 220 320\n0.5 8 12 16", []),
        ("μ=1 μ=2 μ=3\nλ=0.1 120 220 320\nλ=0.5 8 12 16", []),
        (",1,2,3\n0.1,120,220,320\n0.5,8,12,16", ["vary: [λ, μ]"]),
        ("1 2 3\n0.1 120 220 320\n0.5 8 12 16", ["vary: [λ, μ]"]),
        ("120 220 320\n8 12 16", ["vary: {λ: [0.1, 0.5], μ: '1:3:1'}"]),
        ("0.1 120 220 320\n0.5 8 12 16", ["vary: {λ: [0.1, 0.5], μ: '1:3:1'}"]),
        ("λ 1 2 3\n0.1 120 220 320\n0.5 8 12 16", ["vary: {λ: [0.1, 0.5], μ: '1:3:1'}"]),
        ("λ,μ,mtsf\n0.1,1,120\n0.1,2,220\n0.1,3,320\n0.5,1,8\n0.5,2,12\n0.5,3,16", []),
    ],
)
def test_a_two_way_table(checked, table, keys):
    assert_read(checked(pasted(table, *keys)), TWO_WAY)


@pytest.mark.parametrize("printed", ["[[120, 220, 320], [8, 12, 16]]", "[120, 220, 320, 8, 12, 16]"])
def test_a_two_way_table_in_lists(checked, printed):
    assert_read(checked(f"{HEAD}    vary: {{λ: [0.1, 0.5], μ: [1, 2, 3]}}\n    printed: {printed}\n"), TWO_WAY)


def test_a_decimal_comma(checked):
    assert_read(checked(f"{HEAD}    printed: 70,0\n"), [({}, 70)])


def test_thousands_separators(checked):
    assert_read(checked(pasted("λ MTSF\n0.01 5,200.0\n0.02 1,350.0")), [({"λ": 0.01}, 5200), ({"λ": 0.02}, 1350)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_csv_beside_the_file(standby, tmp_path, encoding):
    (tmp_path / "t.csv").write_text("λ,MTSF\r\n0.1,70\r\n0.2,22.5\r\n0.5,6\r\n", encoding=encoding)
    (tmp_path / "p.yaml").write_text(f"{standby}claims:\n{HEAD}    printed: t.csv\n", encoding="utf-8")
    assert_read(rpgt.check(tmp_path / "p.yaml").claims[0], COLUMN)


@pytest.mark.parametrize(
    ("claim", "line", "words"),
    [
        ("  - mtsf\n", 16, "this is not a claim"),
        ("  - printed: 3\n", 16, "names no measure"),
        (HEAD, 16, "neither `printed` nor `formula`"),
        (f"{HEAD}    printed: 3\n    formula: λ\n", 16, "both"),
        (f"{HEAD}    prnted: 3\n", 18, 'did you mean "printed"'),
        ("  - where: x\n    measure: availabilty\n    printed: 3\n", 17, 'did you mean "availability"'),
        ("  - measure: p(S1,S7)\n    printed: 3\n", 16, 'no state "S7"'),
        ("  - measure: total(mtsf, 1)\n    printed: 3\n", 16, "not earned over time"),
        ("  - measure: mtsf\n    case: markow\n    printed: 3\n", 17, 'did you mean "markov"'),
        (f"{HEAD}    at: {{κ: 1}}\n    printed: 3\n", 18, 'no parameter or clock "κ"'),
        (f"{HEAD}    vary: {{κ: [1]}}\n    printed: [3]\n", 18, 'no parameter "κ"'),
        (f"{HEAD}    vary: {{λ: [x]}}\n    printed: [3]\n", 18, '"x"'),
        (f"{HEAD}    vary: {{λ: [1], μ: [1], T: [1]}}\n    printed: [3]\n", 18, "more than two"),
        (f"{HEAD}    vary: {{λ: [1, 2]}}\n    printed: [3]\n", 19, "calls for 2 numbers, but `printed` has 1"),
        (f"{HEAD}    vary: {{λ: [1, 2]}}\n    printed: 3\n", 19, "λ has 2 values"),
        (
            f"{HEAD}    vary: {{λ: [1, 2], μ: [1, 2, 3]}}\n    printed: [[1, 2], [3, 4], [5, 6]]\n",
            19,
            "λ down the rows",
        ),
        (f"{HEAD}    printed: [3, 4]\n", 18, "nothing says what varies"),
        (f"{HEAD}    printed: 2λ\n", 18, "belongs under `formula:`"),
        (f"{HEAD}    printed: 1,250\n", 18, "write 1.25 or 1250"),
        (f"{HEAD}    printed:\n", 18, "holds 0 numbers"),
        (f"{HEAD}    printed: {{a: 1}}\n", 18, "is a mapping"),
        (f"{HEAD}    printed: lost.csv\n", 18, 'cannot read "lost.csv"'),
        (pasted("λ T\n0.1 70\n0.2"), 21, "this row has 1"),
        (pasted("λ T0\n0.1 70\n0.2 2x.5"), 21, '"2x.5" is not a number'),
        (pasted("λ A B\n0.1 70 1\n0.2 22.5 2"), 20, "add `column:`"),
        (pasted("λ A B\n0.1 70 1", "column: C"), 19, 'no column "C"'),
        (pasted("0.1 70\n0.3 22.5", "vary: {λ: [0.1, 0.2]}"), 21, "where `vary` has 0.2"),
        (f"{HEAD}    formula: (2λ + ν)/λ^2\n", 18, 'no parameter "ν"; define it under `let`'),
        (f"{HEAD}    formula: (2λ + μ\n", 18, "not closed"),
        (f"{HEAD}    formula: e^λ\n", 18, "exp(x)"),
        (f"{HEAD}    formula: a\n    let:\n      a: 1/ν\n", 20, 'no parameter "ν"'),
        (f"{HEAD}    formula: a\n    let: {{a: b, b: a}}\n", 18, "defined by itself"),
        (f"{HEAD}    formula: N(s)\n    let: {{N(s): 1}}\n", 19, "drop the brackets"),
        (f"{HEAD}    formula: λ\n    vary: {{λ: [1]}}\n", 19, "goes only with `printed`"),
    ],
)
def test_a_malformed_claim_gets_file_line_and_remedy(cli, standby, claim, line, words):
    run = cli("check", "d.yaml", text=f"{standby}claims:\n{claim}")
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith(f"d.yaml:{line}: ")
    assert words in run.err
    assert "; " in run.err


def test_all_malformed_claims_are_reported_at_once(cli, standby):
    run = cli("check", "d.yaml", text=f"{standby}claims:\n  - {{measure: mtsf}}\n  - {{printed: 3}}\n")
    assert [line[:9] for line in run.err.splitlines()] == ["d.yaml:16", "d.yaml:17"]
