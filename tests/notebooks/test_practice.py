import pytest
import sympy

import rpgt

BARE = "transitions: [A -> B, B -> A, B -> C, C -> B, B -> D, D -> B]"
PAPER = "four-units-degradation"


@pytest.mark.parametrize(
    ("diagram", "measure", "answer"),
    [
        ("parallel", "mtsf", "(3λ + μ)/(2λ^2)"),
        ("parallel", "mtsf", "1/(2 lambda) + 1/lambda + mu/(2 lambda^2)"),
        ("parallel", "mtsf", sympy.sympify("(3*λ + μ)/(2*λ**2)")),
        ("parallel", "mtsf", 2650),
        ("parallel", "mtsf", 2650.0),
        ("parallel", "p(S0,S1)", 1),
        ("parallel", "p(S1,S2)", "1/51"),
        ("one-unit", "availability", 0.5 / 0.51),
        ("one-unit", "availability", "0.980"),
        ("one-unit", "availability", "98.04 %"),
        ("cold-standby-general", "p(S1,S0)", "g*(λ)"),
    ],
)
def test_a_right_answer_holds_in_any_form(diagram, measure, answer):
    attempt = rpgt.practice(diagram, measure, answer)
    assert attempt and attempt.verdict == "holds"


@pytest.mark.parametrize(
    ("diagram", "measure", "answer", "hint"),
    [
        (PAPER, "V(0,1)", "p(0,1)", "a circuit is left out"),
        (PAPER, "V(0,1)", "p(0,1)/((1 - p(1,8))(1 - p(1,9))(1 - p(1,10)))", "multiplied, not added"),
        (PAPER, "V(0,2)", "p(0,2)", "a path is left out"),
        ("cold-standby-general", "sojourn'(S1)", "sojourn(S1)", "μ is used for μ′"),
        ("parallel", "sojourn(S1)", "λ + μ", "where a time is needed"),
        ("parallel", "mtsf", 7777, "no common slip"),
    ],
)
def test_a_wrong_answer_gets_a_hint_and_never_the_answer(diagram, measure, answer, hint):
    attempt = rpgt.practice(diagram, measure, answer)
    assert not attempt and attempt.verdict == "wrong"
    assert hint in attempt.hint
    assert not any(sign in attempt.hint for sign in "0123456789/=(")


def test_a_formula_that_is_right_only_at_the_default_values_is_wrong():
    assert rpgt.practice("one-unit", "mtsf", "50/μ").verdict == "wrong"


@pytest.mark.parametrize("guess", [1, 1.0, "0.98", "1e0", "98 %"])
def test_a_guess_with_too_few_figures_does_not_pass(guess):
    attempt = rpgt.practice("one-unit", "availability", guess)
    assert attempt.verdict == "undecided" and "3 figures" in attempt.hint


def test_a_slip_in_the_last_digit_is_close():
    attempt = rpgt.practice("one-unit", "availability", "0.9806")
    assert not attempt and attempt.verdict == "close"


@pytest.mark.parametrize("blank", ["", "  ", None, ...])
def test_no_answer_is_not_judged(blank):
    assert rpgt.practice("one-unit", "mtsf", blank).verdict == "undecided"


def test_bare_arrows_are_judged_in_the_ps():
    bare = rpgt.loads(BARE)
    assert rpgt.practice(bare, "V(A,B)", "p(A,B)/(1 - p(B,C)p(C,B) - p(B,D)p(D,B))")
    assert rpgt.practice(bare, "V(A,B)", "1/p(B,A)")
    assert "multiplied" in rpgt.practice(bare, "V(A,B)", "1/((1 - p(B,C))(1 - p(B,D)))").hint
    assert rpgt.practice(bare, "V(A,B)", 3).verdict == "wrong"  # what equal rates would give
    with pytest.raises(rpgt.RpgtError, match="no label"):
        rpgt.practice(bare, "sojourn(A)", "1")


def test_a_diagram_is_judged_by_its_formula():
    def drawn(last):
        return rpgt.loads(f"transitions: [a -> b: 2λ, b -> a: μ, b -> c: λ, c -> b: {last}]\nfailed: [c]")

    assert rpgt.practice("parallel", "availability", drawn("μ"))
    assert rpgt.practice("parallel", "availability", drawn("2μ")).verdict == "wrong"


@pytest.mark.parametrize(
    ("measure", "answer", "words"),
    [
        ("mtsf", "MTSF + 0", "itself in it"),
        ("V(S0,S1)", "V(S0, S1)", "itself in it"),
        ("mtsf", "p01", 'your answer: no parameter "p01"; the names here are λ and μ'),
        ("mtsf", "1/(λ", "not closed"),
        ("mtsf", [1], "not an answer"),
        ("mtsf", float("nan"), "not an answer"),
        ("V(S0,S9)", "", 'no state "S9"'),
        (3, "1", "not a measure"),
    ],
)
def test_what_cannot_be_judged_is_refused_in_words(measure, answer, words):
    with pytest.raises(rpgt.RpgtError) as refusal:
        rpgt.practice("parallel", measure, answer)
    assert words in str(refusal.value)
