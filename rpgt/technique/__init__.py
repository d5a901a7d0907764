"""The Regenerative Point Graphical Technique, in the order of a paper.

1. `process`: the moves out of each state, and the clocks that they carry.
2. `regeneration`: the regeneration points, and the graph that they form.
3. `circuits`: the primary, secondary and tertiary circuits of each.
4. `base_state`: the choice of the base state.
5. `factors`: the probability factors V(ξ,j), from paths and circuits.
6. `chain`: the same factors by elimination, which needs no list of paths.
7. `measures`: MTSF, availability and the rest, as formulas in V, p and μ.

`structure` holds steps 2 to 5 for one scenario. `rpgt.evaluation` supplies the p's and μ's.
"""
