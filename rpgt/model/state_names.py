"""The names of states as files have them, and the state that is taken as initial where none is marked."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

LONGEST_NAME = 500
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_CURLY = re.compile("[“„][^“”„]+[”“]|‘[^‘’]+’")
_USUAL_INITIAL_STATES = ("0", "S0", "s0", "S_0", "s_0", "S₀", "s₀")
_MOST_SEARCHED = 20_000  # arrows, for the largest connected part


def state_name(text: str) -> str:
    """A state's name without the spaces and invisible signs that typing and pasting leave."""
    if text.isascii() or len(text) > 10 * LONGEST_NAME:
        return text if text.isalnum() else " ".join(text.split())
    name = unicodedata.normalize("NFC", " ".join(text.translate(_INVISIBLE).split()))
    return name[1:-1].strip() if _CURLY.fullmatch(name) else name


def can_name_a_state(name: str) -> bool:
    """Whether the name is neither empty nor too long, and has no control characters."""
    if not name or len(name) > LONGEST_NAME:
        return False
    return name.isprintable() or not any(unicodedata.category(c) in ("Cc", "Cs") for c in name)


def likely_initial(states: Collection[str], sources: Sequence[int], targets: Sequence[int]) -> str:
    """The state called 0 or S0, or else the first of the largest connected part, as a legend often comes before it."""
    for name in _USUAL_INITIAL_STATES:
        if name in states:
            return name
    names = list(states)
    if len(sources) > _MOST_SEARCHED:
        return names[0]
    parts = {state: [state] for state in range(len(names))}
    for source, target in zip(sources, targets, strict=True):
        smaller, larger = sorted((parts[source], parts[target]), key=len)
        if smaller is not larger:
            larger += smaller
            parts |= dict.fromkeys(smaller, larger)
    return names[max(parts, key=lambda state: len(parts[state]))]
