import pytest


@pytest.mark.parametrize(
    "line",
    [
        "A -->|2λ| B",
        "A-->|2λ|B;",
        'A --> |"2λ"| B %% note',
        r"A-- 2\lambda -->B;",
        'A -- "2λ" ---> B',
        "A ==>|2λ| B",
        "A == 2λ ==> B",
        "A -.->|2#955;| B",
        "A -. 2&lambda; .-> B",
        "A -..->|2λ| B",
        "A --x|2λ| B",
        "A -- 2λ --o B",
        r'A -->|"$$2\lambda$$"| B',
        "A e1@-->|2λ| B\ne1@{ animate: true }",
        "A((up)):::good -->|2λ| B[/down/]",
        'A(["a (b)"]) -->|2λ| B{{c}}; A ~~~ B',
        'A@{ shape: circle, label: "up" } -->|2λ| B>c]',
        "subgraph one [All]\ndirection LR\nA →|“2λ”| B\nend\nstyle A fill:#f9f\nclassDef x color:red;\nlinkStyle 0 a:b",
    ],
)
@pytest.mark.parametrize("header", ["graph LR;", "%%{init: {'a': {'b': 1}}}%%\nflowchart TD\n"])
def test_flowchart_spellings(read, header, line):
    found = read("d", header + line)
    assert (found.arrows, found.diagram.states) == ([("A", "B", "2*λ")], ("A", "B"))


def test_chains_lists_and_texts(read):
    found = read("d.mmd", "flowchart LR\nработа[both<br>up] & b-1 -- 1-c --> c -->|μ| работа")
    assert found.arrows == [("b-1", "c", "1 - c"), ("c", "работа", "μ"), ("работа", "c", "1 - c")]
    assert found.marks("работа")["label"] == "both\nup"


def test_two_heads_go_both_ways_with_a_warning(read):
    found = read("d.mmd", "flowchart LR\nA <-->|λ| B")
    assert found.arrows == [("A", "B", "λ"), ("B", "A", "λ")]
    assert "two heads" in found.warnings


STATES = """---
title: Unit
---
stateDiagram-v2
    direction LR
    state "in repair" as s1
    s0: working
    [*] --> s1
    s0-->s1 : 3#955; %% note
    s1 --> s0:::good: (1-c)μ;
    note right of s0
        s0 --> s9: never
    end note
    note left of s1 : waits
    %% rpgt state s1: failed
"""


def test_state_diagram(read):
    found = read("d.mmd", STATES)
    assert found.arrows == [("s0", "s1", "3*λ"), ("s1", "s0", "(1 - c)*μ")]
    assert (found.diagram.title, found.initial, found.warnings) == ("Unit", "s1", "")
    assert found.marks("s1") == {"status": "failed", "label": "in repair"}


def test_blocks_in_markdown(read, refusal):
    page = (
        f"# Notes\n```mermaid\npie\n```\n\n```mermaid\n{STATES}```\n~~~mermaid\ngraph LR\nx --> y\nx -->|1+| y\n~~~\n"
    )
    assert '"3"' in read("d.md", page).warnings
    assert refusal("d.md", page, page=3).startswith("d.md:26:")


def test_a_class_is_only_a_style(read):
    found = read("d.mmd", "flowchart LR\nA --> B\nclass B failed")
    assert found.marks("B")["status"] == "up"
    assert ".marked(failed=" in found.warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("flowchart LR\nA ---|λ| B", "no arrowhead"),
        ("flowchart LR\nsubgraph X\nA\nend\nB --> X", 'subgraph "X"'),
        ("flowchart LR\nA[up --> B[down]", "not closed"),
        ("flowchart LR\n\nA --> B: λ", "d.mmd:3: Mermaid cannot have"),
        ("stateDiagram\nstate X {\na --> b\n}", "holds other states"),
        ("stateDiagram\nstate X <<fork>>", "fork"),
        ("stateDiagram\na --> [*]: λ", "leads to no state"),
        ("stateDiagram\n[*] --> a\n[*] --> b\na --> b", "all marked initial"),
        ("stateDiagram\na --> b\n%% rpgt state c: failed", 'no state "c"'),
        ("sequenceDiagram\nA->>B: hello", "no Mermaid state diagram"),
    ],
)
def test_refusals(refusal, text, words):
    assert words in refusal("d.mmd", text)


def test_a_node_with_an_arrows_style_is_still_a_node(read):
    found = read(
        "d.mmd", "flowchart TD\nA -->|1| B@{ animate: true }\nC@{ curve: linear } -->|2| A\ne1@{ animate: true }"
    )
    assert (found.arrows, sorted(found.diagram.states)) == ([("A", "B", "1"), ("C", "A", "2")], ["A", "B", "C"])
