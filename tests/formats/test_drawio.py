import base64
import io
import zlib
from urllib.parse import quote
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import pytest
from PIL import Image, PngImagePlugin

import rpgt


def box(key, text, x=0, y=0, style="html=1;", parent="1", size=(80, 40)):
    geometry = f'<mxGeometry x="{x}" y="{y}" width="{size[0]}" height="{size[1]}" as="geometry"/>'
    return (
        f'<mxCell id="{key}" value={quoteattr(text)} style="{style}" vertex="1" parent="{parent}">{geometry}</mxCell>'
    )


def edge(source, target, text="", style="html=1;", key="", parent="1"):
    glued = loose = ""
    for end, at in (("source", source), ("target", target)):
        if isinstance(at, str):
            glued += f' {end}="{at}"'
        else:
            loose += f'<mxPoint x="{at[0]}" y="{at[1]}" as="{end}Point"/>'
    about = f'id="{key}" value={quoteattr(text)} style="{style}" edge="1" parent="{parent}"{glued}'
    return f'<mxCell {about}><mxGeometry relative="1" as="geometry">{loose}</mxGeometry></mxCell>'


def model(*cells):
    return f'<mxGraphModel><root><mxCell id="0"/><mxCell id="1" parent="0"/>{"".join(cells)}</root></mxGraphModel>'


def packed(text):
    packer = zlib.compressobj(wbits=-15)
    return base64.b64encode(packer.compress(quote(text).encode()) + packer.flush()).decode()


def file(**pages):
    return (
        "<mxfile>" + "".join(f'<diagram name="{name}">{page}</diagram>' for name, page in pages.items()) + "</mxfile>"
    )


def png(key, text, zipped=False):
    info, out = PngImagePlugin.PngInfo(), io.BytesIO()
    info.add_text(key, text, zip=zipped)
    Image.new("1", (1, 1)).save(out, "png", pnginfo=info)
    return out.getvalue()


STATES = box("a", "S0") + box("b", "S1", 200)
UNIT = model(STATES, edge("a", "b", "λ + α"), edge("b", "a", "μ"))
ARROWS = [("S0", "S1", "λ + α"), ("S1", "S0", "μ")]
DOCTYPE = '<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd">'


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("d.drawio", file(one=UNIT)),
        ("d.drawio", file(one=packed(UNIT))),
        ("d.xml", UNIT),
        ("d", file(empty=model(), one=packed(UNIT))),
        ("d.svg", f"{DOCTYPE}<svg content={quoteattr(file(one=packed(UNIT)))}/>"),
        ("d.svg", f'<svg content="{quote(file(one=UNIT))}"/>'),
        ("d.svg", f'<svg content="{base64.b64encode(file(one=UNIT).encode()).decode()}"/>'),
        ("d.png", png("mxfile", quote(file(one=UNIT)))),
        ("d.png", png("mxGraphModel", quote(UNIT).replace("%20", "+"), zipped=True)),
    ],
    ids=lambda value: value if len(value) < 10 else "",
)
def test_every_container(read, name, content):
    assert read(name, content).arrows == ARROWS


@pytest.mark.parametrize(("name", "content"), [("d.svg", "<svg/>"), ("d.png", png("Title", "x"))], ids=["svg", "png"])
def test_a_picture_alone_says_how_to_export(refusal, name, content):
    assert "Include a copy of my diagram" in refusal(name, content)


def test_pages(read, refusal):
    both = file(First=UNIT, Second=packed(model(STATES, edge("a", "b", "θ"))))
    assert '"Second"' in read("d.drawio", both).warnings
    for page in ("second", 2):
        assert read("d.drawio", both, page=page).arrows == [("S0", "S1", "θ")]
    assert '"First" and "Second"' in refusal("d.drawio", both, page="Third")


@pytest.mark.parametrize(
    ("typed", "rate"),
    [
        ('<font style="font-size: 13px;">2ʎ</font>', "2*λ"),
        ("&lambda;<sub>1</sub>&nbsp;+&nbsp;&#956;<sub><i>s</i></sub>", "λ1 + μ_s"),
        ("λ<sub>1</sub><sub>2</sub>w", "λ12*w"),
        ('λ<span style="vertical-align: sub">c</span>', "λ_c"),
        ("10<sup>-3</sup>", "10^(-3)"),
        (r"$$\frac{\lambda_{1}}{2}$$", "λ1/2"),
        (r"\(\mu_\text{rep}\)", "μ_rep"),
        ("`lambda_1`", "λ1"),
        ("<div>λ +</div><div>μ</div>", "λ + μ"),
        ("0,5", "0.5"),
    ],
)
def test_labels(read, typed, rate):
    assert read("d.drawio", model(STATES, edge("a", "b", typed))).arrows == [("S0", "S1", rate)]


def test_a_label_may_give_a_value(read):
    assert read("d.xml", model(STATES, edge("a", "b", "λ = 0.01"))).diagram.graph.graph["parameters"] == {"λ": "0.01"}


def test_child_labels_and_heads_at_the_start(read):
    backwards = edge("a", "b", style="startArrow=classic;endArrow=none;", key="e")
    found = read("d.drawio", model(STATES, backwards, box("t", "μ", style="edgeLabel;html=1;", parent="e")))
    assert found.arrows == [("S1", "S0", "μ")]


def test_name_description_position_and_marks(read):
    failed = f'<object id="b" label="$S_1$" Status="Down" mttr="4">{box("", "", 200, 100)}</object>'
    found = read("d.drawio", model(box("a", "S<sub>0</sub><br><div>both up</div>"), failed, edge("a", "b", "λ")))
    assert found.marks("S0") == {"status": "up", "label": "both up", "position": (40, 20)}
    assert found.marks("S1") == {"status": "failed", "position": (240, 120)}
    assert 'mttr="4"' in found.warnings


def test_colour_and_shape_mark_nothing(read):
    found = read("d.drawio", model(box("a", "A"), box("b", "S0", 200, style="fillColor=#ff0000;"), edge("a", "b")))
    assert found.marks("S0")["status"] == "up"
    assert found.initial == "S0"
    assert '"S0" is taken' in found.warnings


def test_loose_ends_are_joined_inside_groups(read):
    group = box("g", "", 1000, 500, style="group", size=(280, 40))
    inner = box("a", "S0", parent="g") + box("b", "S1", 200, parent="g")
    found = read("d.drawio", model(group, inner, edge((85, 20), "b", "λ", parent="g"), edge("b", (1040, 550), "μ")))
    assert found.arrows == [("S0", "S1", "λ"), ("S1", "S0", "μ")]
    assert 'only starts near "S0"' in found.warnings
    assert 'only ends near "S0"' in found.warnings


def test_a_text_laid_over_a_blank_shape_names_it(read):
    circle = box("a", "", style="ellipse;") + box("t", "S0", 10, 5, style="text;", size=(60, 30))
    found = read("d.drawio", model(circle, box("b", "S1", 200), edge("a", "b", "λ"), edge("b", "t", "μ")))
    assert found.arrows == [("S0", "S1", "λ"), ("S1", "S0", "μ")]


def test_a_dot_marks_the_initial_state(read):
    found = read("d.drawio", model(STATES, box("i", "", 300, size=(9, 9)), edge("i", "b"), edge("a", "b", "λ")))
    assert (found.initial, found.warnings) == ("S1", "")


def test_what_is_left_out_is_named(read):
    layer = '<mxCell id="h" parent="0" visible="0"/>' + edge("b", "a", "θ", parent="h")
    found = read("d.drawio", model(STATES, edge("a", "b"), box("t", "2λ", 100, style="text;"), layer))
    assert found.arrows == [("S0", "S1", "")]
    assert '"2λ"' in found.warnings
    assert "hidden" in found.warnings
    with pytest.raises(rpgt.RpgtError, match="S0 -> S1 has no label"):
        rpgt.analyze(found.diagram.marked(failed="S1")).mtsf.value()


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (box("c", "S2", 100) + edge("b", (90, 20), "λ"), 'between "S0" and "S2"'),
        (edge("a", (140, 300), "λ"), "ends at no state"),
        (edge((140, 300), "a", "λ"), "starts at no named state"),
        (edge("a", "b", "λ", "endArrow=none;"), "no arrowhead"),
        (edge("a", "b", "λ/μ", "startArrow=classic;"), "two heads"),
        (edge("a", "b", "λ<br>failure"), "several labels or lines"),
        (edge("a", "b", "<s>2</s>λ"), "S0 -> S1 is struck out"),
        (edge("a", "b", "λ", key="e") + edge("b", "e", "μ"), "another arrow"),
        (box("c", "S1", 400) + edge("a", "b") + edge("a", "c"), 'both called "S1"'),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_is_unclear_is_refused(refusal, cells, words):
    assert words in refusal("d.drawio", model(STATES, cells))


def test_a_written_drawing_is_glued_apart_and_keeps_its_layout(tmp_path):
    with pytest.warns(UserWarning, match="cannot hold the studies"):
        first = rpgt.convert("parallel-components", tmp_path / "a.drawio")
    root = ElementTree.parse(first)
    ids = {element.get("id") for element in root.iter()}
    assert all({c.get("source"), c.get("target")} <= ids - {None} for c in root.iterfind(".//mxCell[@edge]"))
    positions = dict(rpgt.load(first).graph.nodes(data="position"))
    assert min(abs(complex(*p) - complex(*q)) for p in positions.values() for q in positions.values() if p != q) > 70
    again = rpgt.convert(rpgt.convert(first, tmp_path / "b.yaml"), tmp_path / "c.drawio")
    assert dict(rpgt.load(again).graph.nodes(data="position")) == positions
