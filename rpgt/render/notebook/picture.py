"""A diagram's drawing as a notebook's output."""

from __future__ import annotations

import io

from PIL import Image

from rpgt.errors import RpgtError
from rpgt.evaluation.engine import Engine
from rpgt.model.scenario import Scenario
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.documents.markdown import escaped
from rpgt.render.notebook.displays import error_display

_SCREEN_DPI = 96
_MOST_STATES_IN_PNG = 40


class Picture:
    """The drawing of a scenario; or, where it cannot be drawn, its description and the reason."""

    def __init__(self, scenario: Scenario, base: object, description: str) -> None:
        self._description = description
        self._drawing: Drawing | RpgtError
        try:
            self._drawing = Drawing(Engine(scenario, base, checked=False).structure)
        except RpgtError as error:
            self._drawing = error

    def __repr__(self) -> str:
        return self._description

    def _repr_markdown_(self) -> str | None:
        if isinstance(self._drawing, RpgtError):
            return f"{escaped(self._description)}\n\n{error_display(self._drawing)}"
        return None

    def _repr_svg_(self) -> str | None:
        return None if isinstance(self._drawing, RpgtError) else self._drawing.svg

    def _repr_png_(self) -> bytes | None:
        """JupyterLab shows no saved SVG in a notebook that came from someone else, so it needs this as well."""
        if isinstance(self._drawing, RpgtError) or len(self._drawing.shapes) > _MOST_STATES_IN_PNG:
            return None
        painted = self._drawing.png(_SCREEN_DPI)
        small = io.BytesIO()  # in 16 greys, to keep the saved notebook small
        Image.open(io.BytesIO(painted)).convert("L").quantize(16).save(small, "png", bits=4)
        return small.getvalue()
