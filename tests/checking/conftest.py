import pytest

import rpgt

STANDBY = """\
states:
  S0: {}
  S1: {busy: true}
  S2: {status: failed, busy: true}
transitions:
  - S0 -> S1: λ
  - S1 -> S0: g(t)
  - S1 -> S2: λ
  - S2 -> S1: g(t)
clocks:
  g: deterministic(time=T)
parameters: {λ: 0.1, T: 2, μ: 0.5}
cases:
  markov: {g: exponential(rate=μ)}
"""


@pytest.fixture
def standby():
    """Two units in cold standby. With exponential repair MTSF is (2λ + μ)/λ², which is 70."""
    return STANDBY


@pytest.fixture
def checked():
    """The findings on claims, each given as the inside of a YAML mapping or as a whole list item."""

    def run(*claims, diagram=STANDBY, **options):
        items = "".join(claim if claim.startswith("  -") else f"  - {{{claim}}}\n" for claim in claims)
        found = rpgt.check(rpgt.loads(f"{diagram}claims:\n{items}"), **options).claims
        return found[0] if len(found) == 1 else found

    return run
