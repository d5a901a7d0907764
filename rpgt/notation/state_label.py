"""The markup of a state's label: `F_{ur}` is a subscript, `x^{2}` a superscript, and a line break starts a line.

All else is plain text, such as a bare `_` or a brace that is not closed.
"""

from __future__ import annotations

import re

_SCRIPT = re.compile(r"([_^])\{([^{}]++)\}")


def label_runs(text: str) -> list[list[tuple[str, str]]]:
    """The lines of a label that are not blank. Each is a list of its texts, with "", "sub" or "sup" for each."""
    return [_runs(line.strip()) for line in text.splitlines() if line.strip()]


def _runs(line: str) -> list[tuple[str, str]]:
    runs = []
    start = 0
    for script in _SCRIPT.finditer(line):
        runs.append((line[start : script.start()], ""))
        runs.append((script[2], "sub" if script[1] == "_" else "sup"))
        start = script.end()
    runs.append((line[start:], ""))
    return [(text, level) for text, level in runs if text]
