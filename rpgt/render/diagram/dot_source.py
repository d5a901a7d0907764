"""A scene as DOT with every position given, so that Graphviz only paints. Graphviz cannot turn a text."""

from __future__ import annotations

import html

import graphviz

from rpgt.layout.geometry import BoundingShape
from rpgt.render.diagram.lettering import MAIN_SIZE, Lettering, LetterRun
from rpgt.render.diagram.page_fit import MARGIN
from rpgt.render.diagram.scene import BASE_LINE_WIDTH, PaintedArrow, PaintedShape, Scene
from rpgt.render.diagram.svg_source import FONT


def as_dot(scene: Scene, dpi: float | None = None) -> str:
    """The DOT source, in which each group is a node or an edge with the group's name as its id."""
    page = scene.size * scene.scale / 72  # inches
    whole = {"layout": "nop2", "pad": f"{MARGIN / 72:.3f}", "size": f"{page.real:.3f},{page.imag:.3f}"}
    font = {"fontname": FONT, "fontsize": str(MAIN_SIZE)}
    graph = graphviz.Digraph(
        graph_attr=whole | ({"dpi": f"{dpi:.0f}"} if dpi else {}),
        node_attr=font | {"fixedsize": "true", "margin": "0"},
        edge_attr=font | {"arrowsize": "0.75"},
    )
    for name, item, text in scene.groups:
        label = _markup(text.lettering) if text else ""
        if isinstance(item, PaintedArrow):
            shaft, _ = item.shaft_and_head()
            style = {"arrowhead": "empty", "style": "dashed"} if item.hollow else {}
            if text:
                style |= {"label": label, "lp": _at(text.centre)}
            graph.edge(*item.ends, id=name, pos=f"e,{_at(item.curve[3])} {' '.join(map(_at, shaft))}", **style)
        elif item:
            graph.node(name, label, id=name, **_placed(item.centre, item.shape), **_look(item))
        elif text:
            box = BoundingShape(text.lettering.width, text.lettering.height)
            graph.node(name, label, id=name, **_placed(text.centre, box), shape="none")
    return str(graph.source)


def _at(point: complex) -> str:
    return f"{point.real:.2f},{point.imag:.2f}"


def _placed(centre: complex, shape: BoundingShape) -> dict[str, str]:
    return {"pos": _at(centre), "width": f"{shape.width / 72:.3f}", "height": f"{shape.height / 72:.3f}"}


def _look(item: PaintedShape) -> dict[str, str]:
    look = {"shape": item.shape.outline, "style": "filled,dashed" if item.border == "rim" else "filled"}
    return look | {"fillcolor": item.fill} | ({"penwidth": str(BASE_LINE_WIDTH)} if item.border == "base" else {})


def _markup(lettering: Lettering) -> str:
    """A text as an HTML-like label."""
    rows = "".join(f"<tr><td>{''.join(map(_run, line.runs))}</td></tr>" for line in lettering.lines)
    return f'<<table border="0" cellspacing="0" cellpadding="0">{rows}</table>>'


def _run(run: LetterRun) -> str:
    # Graphviz would act on a backslash.
    text = html.escape(run.text, quote=False).replace("\\", "\\\\").replace("[", "&#91;").replace("]", "&#93;")
    if run.level:
        return f"<{run.level}>{text}</{run.level}>"
    if run.italic:
        text = f"<i>{text}</i>"
    return text if run.size == MAIN_SIZE else f'<font point-size="{run.size:g}">{text}</font>'
