"""The technique's measures for one scenario: as numbers, as exact formulas, and as arrays. Start at `engine`.

`solution` builds the embedded chain that `rpgt.technique.measures` needs, from `steps`, in one of three arithmetics:

    decimals             numbers at one point; `numbers` adds the measures at a time
    rational_functions   exact formulas; `formulas` adds closed forms in t, and the budgets
    arrays               floats at many points at once; `grid` decides where they can be trusted

`clocks` integrates over general distributions, `time` gives the measures at a time, and `sparse` solves large Markov
chains. `results` gathers a measure's formula and value for output, and `warnings` says what to know about them.
"""
