"""What the drawing formats share: attributes as marks, arrowheads, the initial arrow, and unused attributes."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Literal, TypeVar

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.cells import unit_warning
from rpgt.formats.markup import STRUCK, as_words, lines_of
from rpgt.formats.native.yaml_file import flow, read_key
from rpgt.formats.native.yaml_tree import compose
from rpgt.model.draft import MARKS, Draft, Text
from rpgt.model.labels import read_restart, without_remarks
from rpgt.model.state_names import state_name
from rpgt.model.structure import UNPLACED, Model
from rpgt.model.texts import top_level
from rpgt.model.tree import Tree

T = TypeVar("T")
Heads = Literal["forward", "back", "both", "none"]  # which way a line leads
Tip = Literal["arrow", "ornament", "none"]  # what is drawn at one end of a line
_TEXT_KEYS = ("title", "source", "base", "time", "restart")
_MAPPING_KEYS = ("parameters", "clocks", "measures", "cases")
_ATTRIBUTES_READ = {"states": MARKS, "arrows": ("rate (or else the label)", "restart", "event", "bend", "label_at")}
_NAME_AND_VALUE = re.compile(r"([^\W\d][\w'{}]*+|\\[\w{}]++) ?= ?([-+0-9.,/eE ]++)")
_ORNAMENT = re.compile(r"(?i:circle|oval|dot|diamond|box|dash|cross|tee)|^[ox]$|^ER|^crows_foot")
LEGEND = re.compile(r"(?:cluster)?_?(?:legend|key)\W*+", re.IGNORECASE)
_BREAK_IN_FORMULA = re.compile(r"(?<=[-+*/(×·−])\n|\n(?=[-+*/)×·−]|(?i:\((?:no )?restart\)|\(event ?[:=]))")


def tip_named(marker: str) -> Tip:
    """The kind of a marker, by the name that draw.io, Graphviz, Mermaid or yEd gives it."""
    if marker in ("none", ""):
        return "none"
    return "ornament" if _ORNAMENT.search(marker) else "arrow"


def heads(start: Tip, end: Tip) -> Heads:
    """Which way a line leads. A dot or a diamond is a head only where the other end has no arrow."""
    counted = ("arrow",) if "arrow" in (start, end) else ("ornament",)
    if start in counted:
        return "both" if end in counted else "back"
    return "forward" if end in counted else "none"


def top_attributes(model: Model) -> dict[str, str]:
    """The keys that are neither states nor arrows, as `Sketch.set_top_level` reads them."""
    return {key: value if isinstance(value, str) else flow(value) for key, value in top_level(model).items()}


class Sketch:
    """A drawing being read. A format's reader tells it the states and arrows it finds, then calls `finish`.

    It adds them to the draft, and applies the rules that hold for every drawing.
    """

    def __init__(self, draft: Draft, *, looks: Collection[str] = ()) -> None:
        """`looks` are the format's attributes that only say how a thing is drawn."""
        self.draft = draft
        self.looks = looks
        draft.order_is_arbitrary = True
        self._unused_attributes: dict[str, dict[str, Text]] = defaultdict(dict)  # a value, by owner and key
        self._initial_chances: dict[str, Text] = {}
        self._first_label_lines: dict[str, Text] = {}
        self._values_in_labels: set[tuple[str, str]] = set()

    def warn(self, place: str, cause: str, remedy: str) -> None:
        """Add a warning to the draft."""
        self.draft.warnings.append(f"{place}: {cause}; {remedy}")

    def unused(self, owner: str, key: str, value: str, place: str) -> None:
        """Note an attribute that rpgt does not read, to be warned of once. Its owner is "states" or the like."""
        if value.strip() and key not in self.looks:
            self._unused_attributes[owner].setdefault(key, Text(value, place))

    def set_top_level(self, attributes: Mapping[str, str], place: str) -> None:
        """Read the attributes of the whole drawing. Call it once the states are in."""
        for key, text in _normalized(attributes):
            if not self.draft.ambiguous.usable(key, text, place):
                continue
            with self.draft.problems.at(place):
                if key in _TEXT_KEYS or (key == "initial" and (text in self.draft.states or text[0] != "{")):
                    read_key(key, Tree(place, 0, text), self.draft)
                elif key in (*_MAPPING_KEYS, "initial"):
                    if key == "parameters" and ":" not in text:
                        text = text.replace("=", ": ")
                    if text[0] != "{" and "\n" not in text:
                        text = f"{{{text}}}"
                    read_key(key, Tree.of(compose(text, f"{place} ({key})").data(), place), self.draft)
                else:
                    self.unused("the diagram", key, text, place)

    def state(self, name: str, attributes: Mapping[str, str], place: str) -> None:
        """Add a state, with its attributes as marks."""
        if self.draft.state(name, place) is None:
            return
        for key, text in _normalized(attributes):
            if key == "label":
                self._first_label_lines[name] = Text(as_words(re.split("[;\n]", text)[0]), place)
            if key in MARKS:
                if self.draft.ambiguous.usable(key, text, place):
                    self.draft.mark(name, key, text.split(",") if key == "position" else [text], place)
            elif key == "initial":
                word = text.casefold()
                if word not in ("false", "no", "0"):
                    self.start(name, "" if word in ("true", "yes") else text, place)
            else:
                self.unused("states", key, text, place)

    def legend(self, nodes: Collection[str], arrows: Iterable[tuple[str, str]], place: str) -> Collection[str]:
        """The nodes to leave out: those in a box called a legend, unless an arrow joins one of them to the rest."""
        if not nodes:
            return ()
        ends_inside = {(source in nodes) + (target in nodes) for source, target in arrows}
        if 0 not in ends_inside or 1 in ends_inside:  # no arrow lies outside the box, or one crosses its edge
            return ()
        self.warn(place, f"the legend is left out, with {listed(map(quoted, nodes), 6)}", "rename its box if it counts")
        return nodes

    def start(self, name: str, chance: str, place: str) -> None:
        """Mark a state as initial. `chance` is the label of the mark, and may be empty."""
        self._initial_chances[name] = Text(chance.strip(), place)

    def arrow(
        self, ends: tuple[str, str], label: str, attributes: Mapping[str, str], place: str, way: Heads = "forward"
    ) -> None:
        """Add the transition that a line stands for, or two for a line with two heads."""
        given = dict(_normalized(attributes))
        with self.draft.problems.at(place):
            restart = read_restart(given.pop("restart", ""))
            event = self.draft.ambiguous.event(given.pop("event", ""), place)
            placement = self.draft.ambiguous.placement(given.pop("bend", ""), given.pop("label_at", ""), place)
            rate = given.pop("rate", "")
            if rate and rate != label.strip():
                self.unused("arrows", "label", label, place)
            text, restart, event = without_remarks(_one_line(rate or label, ends), restart, event)
            text = self._without_value(text, place)
            for source, target in self._directed(ends, text, way, place):
                placed = placement if way != "both" else UNPLACED  # two arrows cannot share one line
                self.draft.arrow(source, target, text, place, restart=restart, event=event, placement=placed)
        for key, value in given.items():
            self.unused("arrows", key, value, place)

    def _without_value(self, text: str, place: str) -> str:
        """An arrow's formula. A label such as `λ = 0.01` also gives its parameter a value."""
        assignment = _NAME_AND_VALUE.fullmatch(text)
        if not assignment:
            return text
        name, value = assignment.groups()
        if (name, value) not in self._values_in_labels:
            self._values_in_labels.add((name, value))
            self.draft.parameters.append((Text(name, place), Text(value, place)))
        return name

    def _directed(self, ends: tuple[str, str], text: str, way: Heads, place: str) -> list[tuple[str, str]]:
        """The source and target of each transition that a line with these heads stands for."""
        source, target = ends
        if way == "forward" or source == target:
            return [ends]
        if way == "back":
            return [(target, source)]
        line = f"the line between {quoted(source)} and {quoted(target)}"
        if way == "none":
            raise RpgtError(f"{line} has no arrowhead", "give it one, or remove it")
        if re.search("[/,;]", text):
            raise RpgtError(f"{line} has two heads, so {quoted(text)} may be two rates", "draw an arrow each way")
        if text:
            self.warn(place, f"{line} has two heads, so {quoted(text)} is taken both ways", "draw two if they differ")
        return [ends, (target, source)]

    def finish(self) -> None:
        """Settle the initial state, and give the warnings that need the whole drawing."""
        if self._initial_chances:
            self._set_initial()
        self._warn_of_labels_that_are_names()
        warning = unit_warning(self.draft.title, in_title=True)
        if warning and not any(known.endswith(warning) for known in self.draft.warnings):
            self.draft.warnings.append(f"{self.draft.origin}: {warning}")
        for owner, unused in self._unused_attributes.items():
            shown = listed((f"{key}={quoted(value.text)}" for key, value in unused.items()), 8)
            known = _ATTRIBUTES_READ.get(owner, _TEXT_KEYS + _MAPPING_KEYS)
            place = next(iter(unused.values())).place
            self.warn(place, f"attributes of {owner} are not used: {shown}", f"rpgt reads {listed(known)}")

    def _warn_of_labels_that_are_names(self) -> None:
        others = {
            name: label
            for name, label in self._first_label_lines.items()
            if label.text != name and label.text in self.draft.states
        }
        if others:
            shown = listed((f"{quoted(name)} is labelled {quoted(label.text)}" for name, label in others.items()), 4)
            cause = f"a label is another node's id: {shown}"
            remedy = "options and results name states by their ids, so make each id the same as its label"
            self.warn(next(iter(others.values())).place, cause, remedy)

    def _set_initial(self) -> None:
        starts = self._initial_chances
        place = next(iter(starts.values())).place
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


def _one_line(label: str, ends: tuple[str, str]) -> str:
    """An arrow's label, which may be broken only beside an operator or before a remark."""
    text = _BREAK_IN_FORMULA.sub(" ", "\n".join(lines_of(label))).strip("`")
    if STRUCK in text:
        cause = f"the label of the arrow {ends[0]} -> {ends[1]} is struck out, wholly or in part"
        raise RpgtError(cause, "delete what is struck out, or clear the line")
    if "\n" in text:
        shown = listed(map(quoted, lines_of(text)), 4)
        cause = f"the arrow {ends[0]} -> {ends[1]} has several labels or lines, {shown}"
        raise RpgtError(cause, "keep only its rate, on one line")
    return text


def _normalized(attributes: Mapping[str, str]) -> Iterable[tuple[str, str]]:
    return ((key.strip().casefold(), text.strip()) for key, text in attributes.items() if text.strip())


def shape_names(
    texts: Mapping[T, list[str]], typeset: Mapping[T, list[str]], places: Mapping[T, str], draft: Draft
) -> dict[T, tuple[str, str]]:
    """Each shape's name and description: its first line and the rest, or all its text where first lines clash.

    `typeset` has the same lines with their subscripts and superscripts, for the description.
    """
    first_lines = Counter(lines[0] for lines in texts.values())
    found = {}
    taken = set()
    for shape, (first, *rest) in texts.items():
        if first_lines[first] == 1:
            found[shape] = first, "\n".join(typeset[shape][1:])
        else:
            found[shape] = " ".join([first, *rest]), ""
        name = state_name(found[shape][0])
        if name in taken:
            remedy = "rename one, or join all their arrows to one of them"
            draft.problems.add(f"two shapes are both called {quoted(name)}", remedy, places[shape])
        taken.add(name)
    return found
