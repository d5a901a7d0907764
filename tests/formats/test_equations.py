import pytest
from hypothesis import given
from hypothesis import strategies as st

import rpgt

ARROWS = [("0", "1", "α"), ("0", "2", "β"), ("1", "0", "λ1")]


@pytest.mark.parametrize(
    "text",
    [
        "dP0/dt = -(α+β)P0 + λ1 P1\ndP1/dt = αP0 - λ1P1\ndP2/dt = βP0",
        "P0'(t) + (α+β)P0(t) = λ1 P1(t)   (1)\nP'1(t) + λ1P1(t) = αP0(t), …(2)\nP2'(t) = βP0(t).",
        "P₀′(t) = −(α + β)·P₀(t) + λ₁ × P₁(t)\nP′₁(t) = αP₀(t) − λ₁P₁(t)\nP₂′(t) = P₀(t) β",
        "(1) dP0/dt = -(α+β)P0 + λ1 P1\n(2) dP1/dt = αP0 - λ1P1\ndP2/dt = βP0 ----(3)",
        "[d/dt + α + β]P0(t) = λ1P1(t)\n(d/dt + λ1) P1(t) = αP0(t)\nd/dt P2(t) = βP0(t)",
        "The model\n\ndp_0(t)/dt = -αp_0(t) - βp_0(t)\n   + λ1 p_1(t)\n"
        "dp_1(t)/dt = αp_0(t) -\n λ1 p_1(t)\ndp_2/dt = βp_0",
        r"""\begin{align}
        \frac{dP_{0}(t)}{dt} &= -\left(\alpha+\beta\right)P_{0}(t) + \lambda_1 P_1(t) \\
        \frac{d}{dt}P_1(t) &= \alpha P_0(t) - \lambda_{1}P_1(t) \tag{2} \\
        $\dot{P}_2 = \beta P_0$
        \end{align}""",
    ],
)
@pytest.mark.parametrize("name", ["d.txt", "d"])
def test_as_papers_print_them(read, name, text):
    assert read(name, text).arrows == ARROWS


def test_a_probability_is_never_below_the_line(read):
    assert read("d.txt", "P0' = -λ/2 P0\nP1' = λP0/2").arrows == [("0", "1", "λ/2")]


def test_initial_conditions_and_values(read):
    text = "dPF/dt = λPW(t) - μPF(t)\ndPW/dt = μPF(t) - λPW(t)\nPW(0) = 1, PF(0) = 0\nwhere λ = 0,1 and μ = 0.4\nQED"
    found = read("d.txt", text)
    assert found.initial == "W"
    assert found.warnings == 'd.txt:5: "QED" is not read; it is not a state\'s equation'
    assert rpgt.analyze(found.diagram.marked(failed="F")).mtsf.value() == pytest.approx(10)


@given(
    st.dictionaries(
        st.permutations(range(5)).map(lambda p: tuple(p[:2])), st.sampled_from(["λ", "2*μ", "c*α", "0.5"]), min_size=1
    )
)
def test_the_equations_of_any_chain_give_it_back(rates):
    def equation(state):
        out = " + ".join(rate for (source, _), rate in rates.items() if source == state) or "0"
        into = "".join(f" + {rate} P{source}" for (source, target), rate in rates.items() if target == state)
        return f"dP{state}/dt = -({out})P{state}{into}"

    graph = rpgt.loads("\n".join(map(equation, range(5)))).graph
    assert {(int(a), int(b)): rate for a, b, rate in graph.edges(data="rate")} == rates


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("dP0/dt = -(α+β)P0 + μP1\ndP1/dt = αP0 - μP1", 'd.txt:1: the outflow "β P0" of state 0 arrives nowhere'),
        ("dP0/dt = -αP0 + 2μP1\ndP1/dt = αP0 - μP1", 'd.txt:1: the inflow "μ P1" to state 0 comes from nowhere'),
        ("dP0/dt = -αP0 + μP7\ndP1/dt = αP0", "state 7 has no equation"),
        ("dP0/dt = -0.3P0\ndP1/dt = 0.1P0", '"0.2 P0"'),
        ("dP0/dt = -αP0\ndP0/dt = αP0", "two equations"),
        ("dP0/dt = -αP0 + μ\ndP1/dt = αP0", "not the equation of one state"),
        ("dP0/dt = -αP0 P1\ndP1/dt = αP0", "P0*P1"),
        ("dP0/dt = -αP0\nμP1\ndP1/dt = αP0", "d.txt:2:"),
        ("dP0/dt = -λ(t)P0\ndP1/dt = λ(t)P0", "rates in state equations are constant"),
        ("λP0 = μP1\nμP1 = λP0", "not a state's differential equation"),
        ("dP0/dt = αP0\ndP1/dt = -αP0", "negative"),
    ],
)
def test_refusals(refusal, text, words):
    assert words in refusal("d.txt", text)
