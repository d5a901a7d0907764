import json

import pytest

import rpgt

CLAIMS = """\
claims:
  - {where: Equation 4, measure: mtsf, case: markov, formula: (2λ + μ)/λ^2}
  - {where: Table 1, measure: mtsf, case: markov, vary: {λ: [0.1, 0.2, 0.5]}, printed: [70.00, 22.50, 6.00]}
"""
WRONG = """\
  - where: Table 2 <b>
    measure: mtsf
    case: markov
    vary: {λ: [0.1, 0.5], μ: [1, 2]}
    printed: [[120.00, 8.00], [220.00, 12.00]]
  - {where: Equation 5, measure: availability, formula: 1/(1 + λ mean(g)(1 - g*(λ)))}
"""


def test_the_summary_leads_with_the_counts_and_says_what_a_verdict_is_about(cli, standby):
    run = cli("check", "d.yaml", text=standby + CLAIMS)
    assert (run.status, run.out.splitlines()[0]) == (0, "2 claims: 2 hold, 0 wrong")
    assert "as they were entered" in " ".join(run.out.split())
    run = cli("check", "d.yaml", text=standby + CLAIMS + WRONG)
    assert (run.status, run.out.splitlines()[0]) == (1, "4 claims: 2 hold, 2 wrong")
    assert "transposed" in run.out


def test_json(cli, standby):
    data = cli("check", "d.yaml", "--json", text=standby + CLAIMS + WRONG).json
    assert [claim["verdict"] for claim in data["claims"]] == ["holds", "holds", "wrong", "wrong"]
    table = data["claims"][2]
    assert (table["where"], table["measure"]) == ("Table 2 <b>", "mtsf")
    assert table["rows"][1] == {"at": {"λ": 0.1, "μ": 2}, "printed": 8, "exact": 220, "verdict": "wrong"}
    assert data["claims"][0]["cause"] is None


def test_the_page_lights_the_slip_and_gives_the_corrected_table(cli, standby, tmp_path, checked):
    assert cli("check", "d.yaml", "-o", "r.html", text=standby + CLAIMS + WRONG).status == 1
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    corrected = "λ\tμ = 1\tμ = 2\n0.1\t120.00\t220.00\n0.5\t8.00\t12.00"
    assert f"<pre>{corrected}</pre>" in page
    assert 'data-lights="state1 state2 arrow2"' in page
    assert "<b>" not in page
    assert checked(f"measure: mtsf, case: markov, printed: {json.dumps(corrected)}").verdict == "holds"
    cli("check", "d.yaml", "-o", "r.md")
    assert "    0.1\t120.00\t220.00" in (tmp_path / "r.md").read_text(encoding="utf-8")


def test_several_files(cli, standby):
    run = cli("check", "d.yaml", "parallel-components", "--json", text=standby + CLAIMS)
    assert run.status == 1
    assert {claim["file"] for claim in run.json["claims"]} == {"d.yaml", "parallel-components"}
    assert cli("check", "d.yaml", "d.yaml", "-o", "r.html").status == 2


def test_later_settings_win(cli, standby):
    text = standby + "claims:\n  - {measure: mtsf, at: {μ: 1, λ: 3}, vary: {λ: [0.1]}, printed: [220.0]}\n"
    assert cli("check", "d.yaml", "--case", "markov", "--budget", 0, text=text).status == 1
    assert cli("check", "d.yaml", "--case", "markov", "--set", "mu=2", "--set", "λ=7").status == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "κ=1"], 'no parameter or clock "κ"'),
        (["--case", "none"], 'no case "none"'),
        (["--base", "S9"], 'no state "S9"'),
        (["--budget", "-1"], "0 or more"),
        (["-o", "r.xyz"], "cannot tell what to write"),
    ],
)
def test_bad_options(cli, standby, options, words):
    run = cli("check", "d.yaml", *options, text=standby + CLAIMS)
    assert run.status == 2
    assert words in run.err


def test_a_file_without_claims(cli):
    run = cli("check", "one-unit")
    assert run.status == 2
    assert "add `claims:`" in run.err


def test_a_search_that_is_cut_short_says_so(cli, standby):
    run = cli("check", "d.yaml", "--budget", 0, "--json", text=standby + CLAIMS + WRONG)
    assert [claim["cut_short"] for claim in run.json["claims"]] == [False, False, True, True]
    assert "cut short" in run.err


def test_the_result_shows_itself_and_reports_progress(standby):
    shares = []
    result = rpgt.check(rpgt.loads(standby + CLAIMS + WRONG), progress=lambda done, total: shares.append(done / total))
    assert result.counts == {"holds": 2, "close": 0, "undecided": 0, "wrong": 2}
    assert str(result).startswith("4 claims: 2 hold, 2 wrong")
    assert "| Equation 5 |" in result._repr_markdown_()
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] <= 1


def test_a_latex_page_names_the_letters_that_it_cannot_set(cli, standby):
    run = cli("check", "d.yaml", "-o", "page.tex", text=standby + CLAIMS.replace("Table 1", "Ж 1"))
    assert run.status == 0
    assert "[U+0416]" in run.err


def test_the_page_never_replaces_a_file_that_the_diagram_came_from(tmp_path):
    notes = "```mermaid\nstateDiagram-v2\n[*] --> a\na --> b: 2\n```\n"
    (tmp_path / "notes.md").write_text(notes)
    (tmp_path / "d.yaml").write_text("from: notes.md\nfailed: [b]\nclaims: [{measure: mtsf, printed: 0.5}]")
    with pytest.raises(rpgt.RpgtError, match="was read from"):
        rpgt.check(tmp_path / "d.yaml", tmp_path / "notes.md")
    assert (tmp_path / "notes.md").read_text() == notes
