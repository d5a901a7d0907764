# The arrows are read from the paper's equations, as extracted from its PDF.
# Units A, B, C and D; a small letter is a failed unit, A′ is partly failed and A″ is degraded by repair.
title: Four units, one of which degrades
source: >-
  Vijay Goyal and Pardeep Goel, "Behavior analysis of four units system with preventive maintenance
  and degradation in one unit post failure"
base: 3
states:
  0: {label: ABCD}
  1: {label: A′BCD, status: reduced, busy: true, visit: true}
  2: {label: aBCD, status: failed, busy: true, visit: true}
  3: {label: A″BCD, status: reduced}
  4: {label: a″BCD, status: failed, busy: true, visit: true}
  5: {label: ABcD, status: failed, busy: true, visit: true}
  6: {label: AbCD, status: failed, busy: true, visit: true}
  7: {label: ABCd, status: failed, busy: true, visit: true}
  8: {label: A′BcD, status: failed, busy: true, visit: true}
  9: {label: A′bCD, status: failed, busy: true, visit: true}
  10: {label: A′BCd, status: failed, busy: true, visit: true}
  11: {label: A″bCD, status: failed, busy: true, visit: true}
  12: {label: A″BcD, status: failed, busy: true, visit: true}
  13: {label: A″BCd, status: failed, busy: true, visit: true}
transitions:
  - 0 -> 1: λ1
  - 0 -> 2: λ
  - 0 -> 5: λ5
  - 0 -> 6: λ4
  - 0 -> 7: λ6
  - 1 -> 0: w1
  - 1 -> 2: λ2
  - 1 -> 8: λ5
  - 1 -> 9: λ4
  - 1 -> 10: λ6
  - 2 -> 3: w2
  - 3 -> 4: λ3
  - 3 -> 11: λ4
  - 3 -> 12: λ5
  - 3 -> 13: λ6
  - 4 -> 0: g(t)
  - 4 -> 3: w3
  - 5 -> 0: w5
  - 6 -> 0: w4
  - 7 -> 0: w6
  - 8 -> 1: w5
  - 9 -> 1: w4
  - 10 -> 1: w6
  - 11 -> 3: w4
  - 12 -> 3: w5
  - 13 -> 3: w6
clocks:
  g: exponential(rate=w3)
# The first entry of the paper's availability table.
parameters:
  {λ: 0.005, λ1: 0.005, λ2: 0.005, λ3: 0.005, λ4: 0.005, λ5: 0.005, λ6: 0.005,
   w: 0.8, w1: 0.8, w2: 0.8, w3: 0.8, w4: 0.8, w5: 0.8, w6: 0.8}
cases:
  particular:
    {λ1: λ, λ2: λ, λ3: λ, λ4: λ, λ5: λ, λ6: λ,
     w1: w, w2: w, w3: w, w4: w, w5: w, w6: w, g: exponential(rate=w)}
studies:
  - {title: MTSF against the failure rate, case: particular, measure: mtsf, vary: {λ: '0.05:0.25:0.05'}}
  - title: Availability against the failure and repair rates
    case: particular
    measure: availability
    vary: {λ: '0.005:0.009:0.002', w: [0.8, 0.85, 0.9]}
claims:
  - {where: Section 3, measure: 'p(4,0)', formula: g*(w3)}
  - {where: Section 3, measure: 'p(4,3)', formula: 1 - g*(w3)}
  - {where: Section 3, measure: 'p(5,0)', formula: 1}
  - {where: Section 3, measure: 'p(6,0)', formula: 1}
  - {where: Section 3, measure: 'p(7,0)', formula: 1}
  - {where: Section 3, measure: 'p(8,1)', formula: 1}
  - {where: Section 3, measure: 'p(9,1)', formula: 1}
  - {where: Section 3, measure: 'p(10,1)', formula: 1}
  - {where: Section 3, measure: 'p(11,3)', formula: 1}
  - {where: Section 3, measure: 'p(12,3)', formula: 1}
  - {where: Section 3, measure: 'p(13,3)', formula: 1}
  - {where: Section 3, measure: sojourn(0), formula: 1/(λ1 + λ4 + λ5 + λ6 + λ)}
  - {where: Section 3, measure: sojourn(1), formula: 1/(w1 + λ5 + λ4 + λ6 + λ2)}
  - {where: Section 3, measure: sojourn(2), formula: 1/w2}
  - {where: Section 3, measure: sojourn(3), formula: 1/(λ3 + λ4 + λ5 + λ6)}
  - {where: Section 3, measure: sojourn(4), formula: (1 - g*(w3))/w3}
  - {where: Section 3, measure: sojourn(5), formula: 1/w5}
  - {where: Section 3, measure: sojourn(6), formula: 1/w4}
  - {where: Section 3, measure: sojourn(7), formula: 1/w6}
  - {where: Section 3, measure: sojourn(8), formula: 1/w5}
  - {where: Section 3, measure: sojourn(9), formula: 1/w4}
  - {where: Section 3, measure: sojourn(10), formula: 1/w6}
  - {where: Section 3, measure: sojourn(11), formula: 1/w4}
  - {where: Section 3, measure: sojourn(12), formula: 1/w5}
  - {where: Section 3, measure: sojourn(13), formula: 1/w6}
  - {where: Section 3, measure: 'V(0,1)', formula: λ1/(λ1 + λ4 + λ5 + λ6 + λ)}
  - where: Section 3
    measure: V(0,2)
    formula: p(0,2) + p(0,1)p(1,2)/((1 - L5)(1 - L6)(1 - L7))
    let: &circuits
      L1: p(0,1)p(1,0)
      L2: p(0,5)p(5,0)
      L3: p(0,6)p(6,0)
      L4: p(0,7)p(7,0)
      L5: p(1,8)p(8,1)
      L6: p(1,9)p(9,1)
      L7: p(1,10)p(10,1)
      L8: p(3,4)p(4,3)
      L9: p(3,11)p(11,3)
      L10: p(3,12)p(12,3)
      L11: p(3,13)p(13,3)
  - where: Section 3
    measure: V(0,3)
    formula: >-
      p(0,1)p(1,2)p(2,3)/((1 - L5)(1 - L6)(1 - L7)(1 - L8)(1 - L9)(1 - L10)(1 - L11))
      + p(0,2)p(2,3)/((1 - L8)(1 - L9)(1 - L10)(1 - L11))
    let: *circuits
  - {where: Section 3, measure: 'V(0,5)', formula: λ5/(λ + λ1 + λ5 + λ4 + λ6)}
  - {where: Section 3, measure: 'V(0,6)', formula: λ4/(λ + λ1 + λ5 + λ4 + λ6)}
  - {where: Section 3, measure: 'V(0,7)', formula: λ6/(λ + λ1 + λ5 + λ4 + λ6)}
  - {where: Section 3, measure: 'V(0,8)', formula: 'p(0,1)p(1,8)'}
  - {where: Section 3, measure: 'V(0,9)', formula: 'p(0,1)p(1,9)'}
  - {where: Section 3, measure: 'V(0,10)', formula: 'p(0,1)p(1,10)'}
  - where: Section 3
    measure: V(3,0)
    formula: p(3,4)p(4,0)/((1 - L1)(1 - L2)(1 - L3)(1 - L4))
    let: *circuits
  - where: Section 3
    measure: V(3,1)
    formula: p(3,4)p(4,0)p(0,1)/((1 - L2)(1 - L3)(1 - L4)(1 - L5)(1 - L6)(1 - L7))
    let: *circuits
  - where: Section 3
    measure: V(3,2)
    formula: >-
      p(3,4)p(4,0)p(0,1)p(1,2)/((1 - L2)(1 - L3)(1 - L4)(1 - L5)(1 - L6)(1 - L7))
      + p(3,4)p(4,0)p(0,2)/((1 - L2)(1 - L3)(1 - L4))
    let: *circuits
  - {where: Section 3, measure: 'V(3,4)', formula: λ3/(λ3 + λ4 + λ5 + λ6)}
  - where: Section 3
    measure: V(3,5)
    formula: p(3,4)p(4,0)p(0,5)/((1 - L1)(1 - L3)(1 - L4))
    let: *circuits
  - where: Section 3
    measure: V(3,6)
    formula: p(3,4)p(4,0)p(0,6)/((1 - L1)(1 - L2)(1 - L4))
    let: *circuits
  - where: Section 3
    measure: V(3,7)
    formula: p(3,4)p(4,0)p(0,7)/((1 - L1)(1 - L2)(1 - L3))
    let: *circuits
  - where: Section 3
    measure: V(3,8)
    formula: p(3,4)p(4,0)p(0,1)p(1,8)/((1 - L2)(1 - L3)(1 - L4)(1 - L6)(1 - L7))
    let: *circuits
  - where: Section 3
    measure: V(3,9)
    formula: p(3,4)p(4,0)p(0,1)p(1,9)/((1 - L2)(1 - L3)(1 - L4)(1 - L5)(1 - L7))
    let: *circuits
  - where: Section 3
    measure: V(3,10)
    formula: p(3,4)p(4,0)p(0,1)p(1,10)/((1 - L2)(1 - L3)(1 - L4)(1 - L5)(1 - L6))
    let: *circuits
  - {where: Section 3, measure: 'V(3,11)', formula: λ4/(λ3 + λ4 + λ5 + λ6)}
  - {where: Section 3, measure: 'V(3,12)', formula: λ5/(λ3 + λ4 + λ5 + λ6)}
  - {where: Section 3, measure: 'V(3,13)', formula: λ6/(λ3 + λ4 + λ5 + λ6)}
  - where: Section 4
    measure: mtsf
    formula: (w1 + λ2 + λ4 + λ5 + λ6 + λ1)/((w1 + λ2 + λ4 + λ5 + λ6)(λ + λ1 + λ4 + λ5 + λ6) - λ1 w1)
  - where: Section 5
    measure: availability
    formula: (V(3,0)sojourn(0) + V(3,1)sojourn(1) + V(3,3)sojourn(3))/D
    let: &cycle
      D: >-
        V(3,0)sojourn(0) + V(3,1)sojourn(1) + V(3,2)sojourn(2) + V(3,3)sojourn(3) + V(3,4)sojourn(4)
        + V(3,5)sojourn(5) + V(3,6)sojourn(6) + V(3,7)sojourn(7) + V(3,8)sojourn(8) + V(3,9)sojourn(9)
        + V(3,10)sojourn(10) + V(3,11)sojourn(11) + V(3,12)sojourn(12) + V(3,13)sojourn(13)
  - where: Section 6
    measure: busy
    formula: >-
      (V(3,1)sojourn(1) + V(3,2)sojourn(2) + V(3,4)sojourn(4) + V(3,5)sojourn(5) + V(3,6)sojourn(6)
      + V(3,7)sojourn(7) + V(3,8)sojourn(8) + V(3,9)sojourn(9) + V(3,10)sojourn(10) + V(3,11)sojourn(11)
      + V(3,12)sojourn(12) + V(3,13)sojourn(13))/D
    let: *cycle
  - where: Section 7
    measure: visits
    formula: >-
      (V(3,1) + V(3,2) + V(3,4) + V(3,5) + V(3,6) + V(3,7) + V(3,8) + V(3,9) + V(3,10) + V(3,11) + V(3,11)
      + V(3,12) + V(3,13))/D
    let: *cycle
  - {where: Section 8, measure: mtsf, case: particular, formula: 1/(4λ)}
  - where: MTSF table
    measure: mtsf
    case: particular
    printed: |
      λ    λ = 0.05   λ = 0.01   λ = 0.15   λ = 0.2   λ = 0.25
      T0   5          2.5        1.33       1.25      1
  - where: Section 8
    measure: availability
    case: particular
    formula: N/D
    let: {N: 3λw^2 + 4λw + λ, D: 5λw^2 + 2wλ^2 + 6λw + 2λ}
  - where: Availability table
    measure: availability
    case: particular
    printed: |
      λ       w = 0.80   w = 0.85   w = 0.90
      0.005   0.9882     0.9885     0.9889
      0.007   0.9814     0.9819     0.9823
      0.009   0.9801     0.9803     0.9807
