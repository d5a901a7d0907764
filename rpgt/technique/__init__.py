"""The Regenerative Point Graphical Technique, in the order of a paper.

The terms are those of Goyal and Goel, "Behavior analysis of four units system with preventive maintenance and
degradation in one unit post failure". Each module gives its formulas first, and then the code for them.

    In the paper                                    Here
    the transition diagram                          process.DiagramProcess
    regenerative and non-regenerative states        regeneration.RegenerationGraph
    transition probabilities p(i,j)                 measures.Measures.transition
    mean sojourn times μ_i, and μ_i¹ (our μ′_i)     measures.Measures.sojourn
    primary, secondary and tertiary circuits        circuits.Circuits
    the base state ξ                                base_state.best_base
    simple paths, m-cycles and the factors 1 − L    factors.PathEnumeration
    probability factors V(ξ,j)                      factors.sum_of_terms, measures.Measures.factor
    MTSF T₀                                         measures.Measures.mtsf
    availability A₀, busy period B₀, visits V₀      measures.Measures.long_run

`chain` finds the V's by state elimination, which needs no list of paths; numbers come from it. `structure` holds one
scenario's regeneration points, circuits, base and paths. The integrals behind p and μ are in `rpgt.evaluation`.
"""
