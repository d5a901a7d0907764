"""What the drawing formats share: attributes as marks, arrowheads, the initial arrow, and word of what is not used."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Literal

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.cells import unit_warning
from rpgt.formats.markup import STRUCK, lines_of
from rpgt.formats.native.yaml_file import flow, read_key
from rpgt.formats.native.yaml_tree import compose
from rpgt.model.draft import MARKS, Draft, Text, state_name
from rpgt.model.labels import read_flag
from rpgt.model.structure import Model
from rpgt.model.texts import top_level
from rpgt.model.tree import Tree

Heads = Literal["forward", "back", "both", "none"]
Tip = Literal["arrow", "ornament", "none"]  # what is drawn at one end of a line
_TEXTS, _MAPPINGS = ("title", "source", "base"), ("parameters", "clocks", "measures", "cases")
_VALUED = re.compile(r"([^\W\d][\w'{}]*+|\\[\w{}]++) ?= ?([-+0-9.,/eE ]++)")
_ORNAMENT = re.compile(r"(?i:circle|oval|dot|diamond|box|dash|cross|tee)|^[ox]$|^ER|^crows_foot")
LEGEND = re.compile(r"(?:cluster)?_?(?:legend|key)\W*+", re.IGNORECASE)
_JOINED = re.compile(r"(?<=[-+*/(×·−])\n|\n(?=[-+*/)×·−]|\(restart\))")


def tip_named(marker: str) -> Tip:
    """The kind of a marker, by the name that draw.io, Graphviz, Mermaid or yEd gives it."""
    if marker in ("none", ""):
        return "none"
    return "ornament" if _ORNAMENT.search(marker) else "arrow"


def heads(start: Tip, end: Tip) -> Heads:
    """Which way a line leads. A dot or a diamond is a head only where the other end has no arrow."""
    counted = ("arrow",) if "arrow" in (start, end) else ("ornament",)
    at_start, at_end = start in counted, end in counted
    return ("both" if at_end else "back") if at_start else "forward" if at_end else "none"


def top_attributes(model: Model) -> dict[str, str]:
    """The keys that are neither states nor arrows, as `Sketch.set_top_level` reads them."""
    return {key: value if isinstance(value, str) else flow(value) for key, value in top_level(model).items()}


class Sketch:
    def __init__(self, draft: Draft, *, looks: Collection[str] = ()) -> None:
        """`looks` are the format's attributes that only say how a thing is drawn."""
        self.draft, self.looks = draft, looks
        draft.bare = True
        self._unused: dict[tuple[str, str], tuple[str, str]] = {}
        self._starts: dict[str, Text] = {}
        self._drawn: dict[str, Text] = {}  # the first line of each state's label
        self._values: set[tuple[str, str]] = set()

    def warn(self, place: str, cause: str, remedy: str) -> None:
        self.draft.warnings.append(f"{place}: {cause}; {remedy}")

    def unused(self, kind: str, key: str, value: str, place: str) -> None:
        if value.strip() and key not in self.looks:
            self._unused.setdefault((kind, key), (value, place))

    def set_top_level(self, attributes: Mapping[str, str], place: str) -> None:
        """The whole drawing's attributes. Call it once the states are in."""
        for key, text in _folded(attributes):
            with self.draft.problems.at(place):
                if key in _TEXTS or (key == "initial" and (text in self.draft.states or text[0] != "{")):
                    read_key(key, Tree(place, 0, text), self.draft)
                elif key in (*_MAPPINGS, "initial"):
                    text = text.replace("=", ": ") if key == "parameters" and ":" not in text else text
                    text = text if text[0] == "{" or "\n" in text else f"{{{text}}}"
                    read_key(key, Tree.of(compose(text, f"{place} ({key})").data(), place), self.draft)
                else:
                    self.unused("the diagram", key, text, place)

    def state(self, name: str, attributes: Mapping[str, str], place: str) -> None:
        if self.draft.state(name, place) is None:
            return
        for key, text in _folded(attributes):
            if key == "label":
                self._drawn[name] = Text(text.partition(";")[0], place)
            if key in MARKS:
                self.draft.mark(name, key, text.split(",") if key == "position" else [text], place)
            elif key == "initial":
                word = text.casefold()
                if word not in ("false", "no", "0"):
                    self.start(name, "" if word in ("true", "yes") else text, place)
            else:
                self.unused("states", key, text, place)

    def legend(self, nodes: Collection[str], arrows: Iterable[tuple[str, str]], place: str) -> Collection[str]:
        """The nodes in a box that is called a legend, unless an arrow joins one of them to the rest."""
        ends = [(source in nodes, target in nodes) for source, target in arrows] if nodes else []
        if (False, False) not in ends or any(source != target for source, target in ends):
            return ()
        self.warn(place, f"the legend is left out, with {listed(map(quoted, nodes), 6)}", "rename its box if it counts")
        return nodes

    def start(self, name: str, chance: str, place: str) -> None:
        self._starts[name] = Text(chance.strip(), place)

    def arrow(
        self, ends: tuple[str, str], label: str, attributes: Mapping[str, str], place: str, way: Heads = "forward"
    ) -> None:
        given = dict(_folded(attributes))
        with self.draft.problems.at(place):
            restart, rate = read_flag(given.pop("restart", "")), given.pop("rate", "")
            if rate and rate != label.strip():
                self.unused("arrows", "label", label, place)
            text = self._formula(rate or label, ends, place)
            for source, target in self._directed(ends, text, way, place):
                self.draft.arrow(source, target, text, place, restart=restart)
        for key, value in given.items():
            self.unused("arrows", key, value, place)

    def _formula(self, label: str, ends: tuple[str, str], place: str) -> str:
        """One line. A label such as `λ = 0.01` also gives its parameter a value."""
        text = _JOINED.sub(" ", "\n".join(lines_of(label))).strip("`")
        if STRUCK in text:
            cause = f"the label of the arrow {ends[0]} -> {ends[1]} is struck out, wholly or in part"
            raise RpgtError(cause, "delete what is struck out, or clear the line")
        if "\n" in text:
            shown = listed(map(quoted, lines_of(text)), 4)
            cause = f"the arrow {ends[0]} -> {ends[1]} has several labels or lines, {shown}"
            raise RpgtError(cause, "keep only its rate, on one line")
        valued = _VALUED.fullmatch(text)
        if valued and (valued[1], valued[2]) not in self._values:
            self._values.add((valued[1], valued[2]))
            self.draft.parameters.append((Text(valued[1], place), Text(valued[2], place)))
        return valued[1] if valued else text

    def _directed(self, ends: tuple[str, str], text: str, way: Heads, place: str) -> list[tuple[str, str]]:
        source, target = ends
        if way in ("forward", "back") or source == target:
            return [(target, source) if way == "back" else ends]
        line = f"the line between {quoted(source)} and {quoted(target)}"
        if way == "none":
            raise RpgtError(f"{line} has no arrowhead", "give it one, or remove it")
        if re.search("[/,;]", text):
            raise RpgtError(f"{line} has two heads, so {quoted(text)} may be two rates", "draw an arrow each way")
        if text:
            self.warn(place, f"{line} has two heads, so {quoted(text)} is taken both ways", "draw two if they differ")
        return [ends, (target, source)]

    def finish(self) -> None:
        if self._starts:
            self._set_initial()
        self._warn_of_labels_that_are_names()
        warning = unit_warning(self.draft.title, in_title=True)
        if warning and not any(known.endswith(warning) for known in self.draft.warnings):
            self.draft.warnings.append(f"{self.draft.origin}: {warning}")
        for kind in dict.fromkeys(kind for kind, _ in self._unused):
            found = {key: example for (of, key), example in self._unused.items() if of == kind}
            shown = listed((f"{key}={quoted(value)}" for key, (value, _) in found.items()), 8)
            known = {"states": MARKS, "arrows": ("rate (or else the label)", "restart")}.get(kind, _TEXTS + _MAPPINGS)
            place = next(iter(found.values()))[1]
            self.warn(place, f"attributes of {kind} are not used: {shown}", f"rpgt reads {listed(known)}")

    def _warn_of_labels_that_are_names(self) -> None:
        others = {name: label for name, label in self._drawn.items() if name != label.text in self.draft.states}
        if others:
            shown = listed((f"{quoted(name)} is labelled {quoted(label.text)}" for name, label in others.items()), 4)
            cause = f"a label is another node's id: {shown}"
            remedy = "options and results name states by their ids, so make each id the same as its label"
            self.warn(next(iter(others.values())).place, cause, remedy)

    def _set_initial(self) -> None:
        starts, place = self._starts, next(iter(self._starts.values())).place
        named = [name.text for name, _ in self.draft.initial]
        if len(starts) > 1 and not all(chance.text for chance in starts.values()):
            cause = f"the states {listed(map(quoted, starts))} are all marked initial"
            self.draft.problems.add(cause, "mark one, or label each mark with its chance", place)
        elif named and set(named) != set(starts):
            cause = f"the initial state is given as {listed(named)} and as {listed(starts)}"
            self.draft.problems.add(cause, "keep one", place)
        elif len(starts) == 1:
            ((name, chance),) = starts.items()
            is_number = re.fullmatch(r"[\d.,/]+", chance.text)
            self.draft.initial = [(Text(name, place), chance if is_number else Text("1", place))]
            if chance.text and not is_number and not chance.text.casefold().startswith(("start", "init")):
                cause = f"the arrow {quoted(chance.text)} into {quoted(name)} only marks the initial state"
                self.warn(place, cause, "if it is a transition, start it at a named state")
        else:
            self.draft.initial = [(Text(name, chance.place), chance) for name, chance in starts.items()]


def _folded(attributes: Mapping[str, str]) -> Iterable[tuple[str, str]]:
    return ((key.strip().casefold(), text.strip()) for key, text in attributes.items() if text.strip())


def names_of(texts: Mapping[str, list[str]], places: Mapping[str, str], draft: Draft) -> dict[str, tuple[str, str]]:
    """Each shape's name and description: its first line and the rest, or all its text where first lines clash."""
    firsts: dict[str, int] = {}
    for lines in texts.values():
        firsts[lines[0]] = firsts.get(lines[0], 0) + 1
    found, taken = {}, set()
    for shape, (first, *rest) in texts.items():
        found[shape] = (first, "; ".join(rest)) if firsts[first] == 1 else (" ".join([first, *rest]), "")
        if (name := state_name(found[shape][0])) in taken:
            remedy = "rename one, or join all their arrows to one of them"
            draft.problems.add(f"two shapes are both called {quoted(name)}", remedy, places[shape])
        taken.add(name)
    return found
