"""The mirror symmetry of a diagram: an automorphism that is its own inverse, found by backtracking."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

_MOST_STEPS = 2000


def mirror_images(kinds: Sequence[Hashable], neighbours: Sequence[set[int]], order: Sequence[int]) -> list[int]:
    """Each state's image, which is of its kind. The first in `order` is its own; so are all, if there is no symmetry.

    The search takes the states in `order`, and prefers to swap each with another.
    """
    colours: list[Hashable] = [(kind, state == order[0]) for state, kind in enumerate(kinds)]
    for _ in range(4):  # colour refinement tells most states apart at once
        numbers = [colours.index(colour) for colour in colours]
        colours = [(own, *sorted(numbers[n] for n in near)) for own, near in zip(numbers, neighbours, strict=True)]
    images: dict[int, int] = {}
    steps = 0

    def fits(state: int, image: int) -> bool:
        return all(images[other] in neighbours[image] for other in neighbours[state] if other in images)

    def extend() -> bool:
        nonlocal steps
        state = next((state for state in order if state not in images), None)
        if state is None:
            return True
        alike = [other for other in order if other not in images and colours[other] == colours[state]]
        for image in reversed(alike):
            steps += 1
            images.update({state: image, image: state})
            if steps < _MOST_STEPS and fits(state, image) and fits(image, state) and extend():
                return True
            del images[state]
            images.pop(image, None)
        return False

    extend()
    return [images.get(state, state) for state in range(len(kinds))]
