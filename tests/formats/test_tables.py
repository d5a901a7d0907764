import datetime
import io
import random
import zipfile

import openpyxl
import pytest

import rpgt

ARROWS = [("A", "B", "0.5"), ("B", "A", "2"), ("B", "C", "0.25"), ("C", "A", "3")]
NUMBERED = [(str("ABC".index(a)), str("ABC".index(b)), rate) for a, b, rate in ARROWS]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,rate\nA,B,0.5\nB,A,2\nB,C,0.25\nC,A,3",
        "A,B,0.5\nB,A,2\nB,C,0.25\nC,A,3\n",
        "My plant;;;\n;;;\n;Rate (1/h); TO ;From state\n;0,5;B;A\n;;;\n;2;A;B\n;0,25;C;B\n;3;A;C\n",
        'sep=,\n"Source","Target","Rate"\n"A", "B","0,5"\nB,A,2,,\n# a note\nB,C,"0,25"\nC,A,3',
        "from\tto\trate\n“A”\tB\xa0\t0.5\nB\tA\t2\nfrom\tto\trate\nB\tC\t0.25\nC\tA\t3",
        "Rates of the plant\nfrom  to  rate\nA  B  0,5\nB  A  2\nB  C  0,25\nC  A  3",
        "# a note here\nA B 0,5\n# and another\nB A 2\nB C 0,25\nC A 3",
        "A → B: 0.5\nB -> A 2\nB→C : 0.25\nC --> A: 3",
        "| from | to | rate |\n|---|---|---|\n| A | B | 0.5 |\n| B | A | 2 |\n| B | C | 0.25 |\n| C | A | 3 |",
        "From State,To State,Failure rate\nA,B,0.5\nB,A,2\nB,C,0.25\nC,A,3",
        "i,j,q\nA,B,0.5\nB,A,2\nB,C,0.25\nC,A,3",
        ",,To,,\n,,A,B,C\nFrom,A,*,0.5,\n,B,2,*,0.25\n,C,3,,*",
        "De;Vers;Taux\nA;B;0,5\nB;A;2\nB;C;0,25\nC;A;3",
        ",A,B,C\nA,-0.5,0.5,0\nB,2,-2.25,0.25\nC,3,0,−3",
        "Generator\n\nfrom/to;C;B;A;\nA;;0,5;;\n\nB;0,25;-;2;\nC;;;3;",
        "   A    B    C\nA  0    0.5  0\nB  2    0    0.25\nC  3    0    0",
        "A,B,C\n0,0.5,0\n2,0,0.25\n3,0,0",
        "A,0,0.5,0\nB,2,0,0.25\nC,3,0,0",
    ],
)
@pytest.mark.parametrize("name", ["d.csv", "d.txt", "d"])
def test_lists_and_matrices(read, name, text):
    assert read(name, text).arrows == ARROWS


@pytest.mark.parametrize(
    "text",
    [
        "0,1,0.5\n1,0,2\n1,2,0.25\n2,0,3",
        "-0.5 0.5 0\n2 -2.25 0.25\n3 0 -3",
        ",0,1,2\n0,0,0.5,0\n1,2,0,0.25\n2,3,0,0",
        "0,1,2\n-0.5,0.5,0\n2,-2.25,0.25\n3,0,-3",
        ",0.5,\n2,,0.25\n3,,",
        "Rates\n-0.5,0.5,\n2,-2.25,0.25\n3,,-3",
    ],
)
def test_numbered_states(read, text):
    assert read("d.csv", text).arrows == NUMBERED


def test_states_called_start_and_end_are_not_a_header(read):
    assert read("d.csv", ",start,end\nstart,0,2\nend,0,0").arrows == [("start", "end", "2")]


def test_a_matrix_is_never_taken_for_a_smaller_one(read, refusal):
    assert len(read("d.csv", "Rates\n-(λ+μ),λ,μ\n,-μ,μ\n,λ,-λ").arrows) == 4
    assert "above the matrix" in refusal("d.csv", ",-(λ+μ),λ,μ\n,,-μ,μ\n,,λ,-λ")


def test_a_diagonal_is_checked_as_algebra(read, refusal):
    text = ",0,1,2\n0,-λ,cλ,(1-c)λ\n1,μ,-(μ+2α),2α\n2,,,0"
    assert len(read("d.csv", text).arrows) == 4
    assert refusal("d.csv", text.replace("+2α", "+α")).startswith('d.csv:3: the diagonal of "1"')
    assert "rounding" in read("d.csv", ",a,b\na,-0.3333,1/3\nb,1,-1").warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",A,B\nA,-1,2\nB,1,-2", "transpose"),
        (",A,B\nA,0.9,0.1\nB,0.5,0.5", "discrete-time"),
        (",A,B\nA,0.1,0.1\nB,0.5,-0.5", 'the diagonal of "A"'),
        (",A,B,C\nA,,1,1\nB,1,,1", 'no row for "C"'),
        (",A,B\nA,,0,5\nB,1,", "under no state"),
        ("to\\from,A,B\nA,,1\nB,2,", "corner"),
        ("0,1,2\n1,0,3\n2,1,0", "could be a list"),
        ("from,to,rate\nA,B,0,5", "d.csv:2: this row has more cells"),
        ("A,B,0,5\nB,A,2", "neither a list"),
        ("from,to,rate\nA,B,1\n\nB,,2", "d.csv:4: this row has no state under `to`"),
        ("from,to,rate\nA,B,n/a", "not a value"),
        ("from,to,rate\nA,B,inf", "not a finite number"),
        ("STATE,a,b\nA,,1\nB,1,", 'the row "A" has no column'),
        ("", "empty"),
        ("from,to,rate,rate\nA,B,1,2", "two columns"),
        ('from,to,rate\nA,B,"1\nB,A,2\n', "d.csv:2: a quote is not closed"),
        ('from,to,rate\nA,B,"1,000"', "decimals or thousands"),
        ("from;to;rate\nA;B;1,000\nB;A;0,5", "decimals or thousands"),
        ("from;to;rate\nA;B;1.250\nB;A;0,5", "may mark thousands"),
        ("from;to;rate\nA;B;1.250\nB;A;2", "may mark thousands"),
        ("from;to;rate\nA;B;1,250\nB;A;0,5\nB;C;0.5", "decimals or thousands"),
        ("from,to,rate,note\nA,B,0,5", "may have split the rate 0,5"),
        (",,From,\n,,A,B\nTo,A,,1\n,B,2,", "transpose"),
        ("1-λ,λ,0\nμ,1-λ-μ,λ\n0,μ,1-μ", "discrete-time"),
        *(
            (f"from;to;rate\nA;B;{date}", "is a date")
            for date in ("2-Jan", "Jan-20", "01. Mai", "1/2/2024", "2024-01-02")
        ),
    ],
)
def test_refusals(refusal, text, words):
    assert words in refusal("d.csv", text)


@pytest.mark.parametrize(
    ("cell", "rate"), [("1,125", "1.125"), ("1.234,5", "1234.5"), ("1 000", "1000"), ("1,5E-03", "1.5E-03")]
)
def test_numbers_among_decimal_commas(read, cell, rate):
    assert read("d.csv", f"from;to;rate\nA;B;{cell}\nB;A;0,5").arrows[0][2] == rate


def test_nothing_is_dropped_in_silence(read):
    assert "above the header" in read("d.csv", "A,B,λ\nfrom,to,rate\nB,A,μ").warnings
    assert len(read("d.csv", "#1,#2,λ\n#2,#1,μ").arrows) == 2
    assert "product" in read("d.csv", "from,to,rate\nA,B,0.1 per hour").warnings
    assert "read as a matrix" in read("d.csv", "-λ,λ\nμ,-μ").warnings
    found = read("d.csv", "from,to,MTTF\n\nA,B,1000")
    assert '"MTTF" is not used' in found.warnings
    with pytest.raises(rpgt.RpgtError, match=r"d\.csv:3: the arrow A -> B has no label"):
        rpgt.analyze(found.diagram.marked(failed="B")).mtsf.value()


def test_a_long_list_is_read_whole(read):
    pick = random.Random(1)
    rows = [
        (f"s{pick.randrange(900)}", f"s{pick.randrange(900)}", pick.choice(["λ", "0.5", "2*μ"])) for _ in range(3000)
    ]
    lines = [",".join(row) + pick.choice([""] * 400 + [",", "\n", "\n# note"]) for row in rows]
    assert read("d.csv", "\n".join(["from,to,rate", *lines])).arrows == sorted(rows)


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def rewritten(data, old, new):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return out.getvalue()


def test_a_workbook_with_states_and_parameters(read):
    found = read(
        "d.xlsx",
        workbook(
            Notes=[["ask about the pump"]],
            STATES=[["The states"], [], ["State", "Status", "Busy", "Initial"], [1, "Down", True], [0, None, 0, "yes"]],
            Data=[
                ["Saved", datetime.date(2024, 1, 2)],
                [None, "From", "To", "Rate"],
                [None, 0, 1, "λ"],
                [None, 1, 0, "g(t)"],
            ],
            Parameters=[["Parameter", "Unit", "Value"], ["lambda", "1/h", 0.125], ["g", None, "deterministic(2)"]],
        ),
    )
    assert (found.initial, found.marks("1")) == ("0", {"status": "failed", "busy": True})
    assert rpgt.analyze(found.diagram).availability.value() == pytest.approx(8 / (8 + 2))
    assert '"Notes"' in found.warnings
    assert 'unit="1/h"' in found.warnings


def test_formulas_need_a_stored_value(read, refusal):
    data = workbook(Q=[[None, "A", "B"], ["A", None, "=1/4"], ["B", 2, None]])
    assert refusal("d.xlsx", data).startswith("d.xlsx (Q):2: the cell C2 holds a formula with no stored value")
    assert "no stored value" in refusal("d.xlsx", rewritten(data, b"<v />", b"<v>0</v>"))
    assert read("d.xlsx", rewritten(data, b"<v />", b"<v>0.25</v>")).arrows == [("A", "B", "0.25"), ("B", "A", "2")]


@pytest.mark.parametrize(
    ("value", "words"), [(datetime.datetime(2024, 1, 2), "C2 holds a date"), ("#DIV/0!", "#DIV/0!")]
)
def test_cells_with_no_rate_in_them(refusal, value, words):
    assert words in refusal("d.xlsx", workbook(S=[["from", "to", "rate"], ["A", "B", value]]))


def test_a_wrong_dimension_cuts_nothing_off(read):
    data = workbook(S=[["from", "to", "rate"], *ARROWS])
    assert read("d.xlsx", rewritten(data, b'ref="A1:C5"', b'ref="A1:C2"')).arrows == ARROWS


def test_a_written_name_is_never_a_formula(tmp_path):
    path = rpgt.convert(rpgt.loads("transitions: [{from: =1+1, to: b, rate: 0.5}]"), tmp_path / "d.xlsx")
    cells = openpyxl.load_workbook(path)["Transitions"][2]
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [("=1+1", "s"), ("b", "s"), (0.5, "n")]
