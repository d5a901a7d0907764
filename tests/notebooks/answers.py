"""For each exercise, in order: the answer as worked by hand, and a likely slip. Each is the text after `answer =`."""


def _three_states(first, last):
    arrows = f"[S0 -> S1: {first}, S1 -> S0: μ, S1 -> S2: λ, S2 -> S1: {last}]"
    return f'rpgt.loads("transitions: {arrows}\\nfailed: [S2]")'


ANSWERS = {
    "1-diagrams": [
        (_three_states("λ", "μ"), _three_states("2λ", "μ")),
        ('"β/(α + β + γ)"', '"β/(α + β)"'),
        ('"1/(δ + α)"', '"1/δ"'),
    ],
    "2-paths-and-circuits": [
        ('"p(B,C)/(1 - p(C,D)p(D,C))"', '"p(B,C)"'),
        ('"p(C,B)/(1 - p(B,A)p(A,B) - p(B,E)p(E,B))"', '"p(C,B)/((1 - p(B,A)p(A,B))(1 - p(B,E)p(E,B)))"'),
        (
            '"p(A,B)/(1 - p(B,E)p(E,B) - p(B,C)p(C,B)/(1 - p(C,D)p(D,C)))"',
            '"p(A,B)/(1 - p(B,E)p(E,B) - p(B,C)p(C,B))"',
        ),
    ],
    "3-measures": [
        ('"(2λ + w)/λ^2"', '"(3λ + w)/(2λ^2)"'),
        ('"(w^2 + λw)/(w^2 + λw + λ^2)"', '"w^2/(w^2 + λw + λ^2)"'),
        ('"λ w^2/(w^2 + λw + λ^2)"', '"λ"'),
        ("74.29", "85.71"),  # (100·20 − 40·5 − 150·1.6)/21, and the same without the visits
    ],
    "4-general-repair": [
        ('"1 - g*(λ)"', '"g*(λ)"'),
        ('"mean(g)/(mean(g) + g*(λ)/(2λ))"', '"sojourn(S1)/(mean(g) + g*(λ)/(2λ))"'),
        ("29.29", "31.67"),  # 10 + 5/(1 − exp(−0.3)), and the same for an exponential repair
    ],
    "5-time-and-decisions": [
        ('"λ(1 - exp(-(λ + μ)t))/(λ + μ)"', '"1 - exp(-λt)"'),
        ("0.6468", "0.989"),  # the chance that no two Poisson events in 24 hours are within an hour
        ("16", "34"),
    ],
    "6-checking-a-paper": [
        ('"p(0,1)p(1,3)/(1 - p(1,2)p(2,1) - p(1,3)p(3,1))"', '"p(0,1)p(1,3)"'),
        ('"δ/(δ + β\' + λ)"', '"δ/(δ + α\' + λ)"'),
        ('"(θ + β + γ + α)/(α(β + γ))"', '"1/α + 1/(β + γ)"'),
    ],
    "goyal-and-goel": [
        ('"p(0,1)/(1 - p(1,8)p(8,1) - p(1,9)p(9,1) - p(1,10)p(10,1))"', '"p(0,1)"'),
        ('"2w/(3w + 11λ)"', '"3w/(3w + 11λ)"'),
    ],
}
