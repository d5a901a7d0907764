"""Damaged files for every reader. Each must end in a diagram or an `RpgtError`.

For a long run, guided by coverage, install atheris and name a suffix and the seconds:
`python tests/formats/fuzzing.py .dot 300`.
"""

import contextlib
import datetime
import io
import random
import sys
from pathlib import Path

import openpyxl

SEEDS = {
    ".yaml": [
        "title: “a”\ninitial: {a: p, b: 1-p}\nstates:\n  a: {busy: [x, y], position: [1, 2]}\n  b: {status: down}\n"
        "transitions:\n  - a->b:2λ_{1}^2/(1+c)\n  - b → a: {rate: p*g(t), restart: true}\n  - b -> b: (1-p)g(t)\n"
        "clocks: {g: erlang(shape=2, rate=μ)}\nparameters: &x {μ: 1e-3, c: '\\frac{1}{2}'}\ncases: {k: *x}\n"
        "measures:\n  x: total(busy_x, 2) + p(a,b; a) - g*'(μ) + exp(mean(g))\nclaims: [{a: [1]}]\n"
    ],
    ".json": ['{"states": {"a": null, "b": {"visit": true}}, "transitions": [{"from": "a", "to": "b", "rate": 1e-3}]}'],
    ".dot": [
        'strict digraph G { label="t"; parameters="λ=1"; initial="{a: 1}"; node [status=up] /* c */\n'
        "s [shape=point]; s -> a; subgraph x { a:n, b } -> c [label=<λ<sub>1</sub>>, dir=both]\n"
        'c [label="\\N\\nx" position="1,2"]; c -> a [rate="2" + "μ" restart=true] }'
    ],
    ".mmd": [
        'flowchart LR\nA((a)):::x & B@{ label: "b" } -- 2λ --> C[/c/] -.->|"μ"| A;\nsubgraph s\nC <== 1 ==> D\nend\n'
        "class A failed\n%% rpgt state A: {status: failed}\n%% rpgt parameters: {μ: 1}\n",
        '```mermaid\n---\ntitle: t\n---\nstateDiagram-v2\nstate "x" as a\n[*] --> a\na --> b: #955;\nb: y\n'
        "note left of a\nn\nend note\nb --> [*]\n```\n",
    ],
    ".csv": [
        'Title\n\nfrom,to,rate,restart\na,b,"0,5",\n# note\nb,a,g(t),true\n',
        "t\n;a;b;c\na;-λ;cλ;(1-c)λ\nb;1,5;-1,5;\nc;;-;0\n",
        "-1 1 0\n2 -3 1\n0 1 -1\n",
        "a -> b: 1\nb → a 2\n",
        "x\ty\tz\na\tb\t1.234,5\nb\ta\t2\n",
    ],
    ".tra": ["# Transitions (CTMC)\n3 3\n0 1 2 a\n1 0 1/4\n1 2 2\n", "2 3\n0 0.5:1 0.25:0:a\n1 1:0\n", "ctmc\n0 1 2\n"],
    ".lab": [
        '0="init" 1="failed" 2="busy_a"\n0: 0\n1: 1 2\n',
        "#DECLARATION\ninit a\n#END\n0 init a\n",
        "(x)\n0:(1)\n1:(2)\n",
    ],
    ".drn": [
        "@type: CTMC\n@parameters\np\n@placeholders\n$0 : p\n@reward_models\nr\n@nr_states\n2\n@model\n"
        'state 0 !2 [1] init "failed"\naction 0\n0 : 0.5\n1 : 1/2\nstate 1 !p\naction 0\n0 : $0\n'
    ],
    ".txt": [
        "Title\ndP0/dt = -(α+β)P0 + λ1 P1 (1)\n[d/dt + λ1]P_{1}(t) = αP0(t)\n + 0 P2\n"
        "2P2'(t) = 2βP0\nP0(0) = 1\nα = 1, β = 2\n",
        "\\frac{dP_F(t)}{dt} &= \\lambda P_W \\\\\n\\dot{P}_W = -\\lambda P_W\n",
    ],
    ".graphml": [
        '<graphml><key id="s" for="node" attr.name="status"><default>up</default></key>'
        '<key id="p" attr.name="cases"/><graph><data key="p">{a: {λ: 1}}</data>'
        '<node id="a"><data><NodeLabel>S0</NodeLabel></data></node><node id="b"/>'
        '<edge source="a" target="b"><data key="rate">λ</data><data><Arrows target="x"/></data></edge>'
        "</graph></graphml>"
    ],
    ".drawio": [
        '<mxfile><diagram><mxGraphModel><root><object id="0" initial="S0"><mxCell/></object>'
        '<mxCell id="a" vertex="1" parent="0" style="ellipse"><mxGeometry width="50" height="50"/></mxCell>'
        '<mxCell id="t" value="S0" vertex="1" parent="a" style="text"><mxGeometry x="5" y="5"/></mxCell>'
        '<object id="b" label="S&lt;sub&gt;1" status="down"><mxCell vertex="1" style="html=1">'
        '<mxGeometry x="200"/></mxCell></object>'
        '<mxCell id="e" value="λ" edge="1" source="b">'
        '<mxGeometry><mxPoint x="55" y="30" as="targetPoint"/></mxGeometry>'
        '</mxCell><mxCell edge="1" target="a" style="startArrow=none"/></root></mxGraphModel></diagram></mxfile>',
        '<svg content="%3Cmxfile%3E%3Cdiagram%3Es8mtcC9KLMjwzU9JzdG3AwA%3D%3C/diagram%3E%3C/mxfile%3E"/>',
    ],
}
SHEETS = {
    "Rates": "from;to;rate\na;b;λ\nb;a;g(t)",
    "States": "state;status;initial;position\na;;yes;1,2\nb;failed",
    "Parameters": "name;value;unit\nλ;0,5;h\ng;deterministic(2)",
    "Cases": "case;name;value\nk;λ;1",
    "About": "key;value\nbase;a",
}
VALUES = [0, -1.5, 1e300, True, None, "=1/2", "#N/A", datetime.date(2024, 1, 2)]
PIECES = [
    *"()[]{}<>\"',;:|&#%\\$^_=@*/-+.\n\t 0²٣λ→“’\0\xa0\ufeff",
    "-->",
    "1e999",
    "9" * 30,
    "(t)",
    "&#x110000;",
    "\r",
]


def survives(suffix, data):
    from rpgt.errors import RpgtError
    from rpgt.formats.loading import read_unsaved
    from rpgt.model.graphs import as_graph

    files = {".tra": b"ctmc\n0 1 2\n", ".lab": data, ".sta": data} if suffix == ".lab" else {suffix: data}
    with contextlib.suppress(RpgtError):
        return as_graph(read_unsaved(Path("d" + next(iter(files))), files))


def workbook(pick):
    """A sound archive with damaged cells, as a damaged archive never gets past openpyxl."""
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, text in SHEETS.items():
        sheet = book.create_sheet(name)
        for line in (damaged(text, pick) if pick.random() < 0.3 else text).replace("\0", "").split("\n"):
            sheet.append([pick.choice(VALUES) if pick.random() < 0.02 else cell or None for cell in line.split(";")])
    book.save(out)
    return out.getvalue()


def damaged(text, pick):
    for _ in range(pick.randint(1, 4)):
        at, other, length = pick.randint(0, len(text)), pick.randint(0, len(text)), pick.choice([0, 1, 1, 3, 12])
        new = pick.choice(["", pick.choice(PIECES), pick.choice(PIECES), text[other : other + pick.randint(1, 40)]])
        text = text[:at] + new + text[at + length :]
    return text


def main(suffix, seconds):
    import atheris

    with atheris.instrument_imports(include=["rpgt"]):
        survives("", b"a")  # trying every format loads them all

    def mutate(data, most, seed):
        pick = random.Random(seed)
        if len(data) > 20 and pick.random() < 0.2:
            return atheris.Mutate(data, most)
        text = pick.choice(SEEDS[suffix]) if len(data) < 10 or pick.random() < 0.2 else data.decode(errors="ignore")
        return damaged(text, pick).encode()[:most]

    arguments = [sys.argv[0], f"-max_total_time={seconds}", "-timeout=10", "-max_len=2000"]
    atheris.Setup(arguments, lambda data: survives(suffix if len(data) % 8 else "", data), custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
