# The arrows are read from the paper's equations, as extracted from its PDF.
# The clocks f, g, h and u repair units 1 to 4, and v ends maintenance. An interrupted repair starts again.
title: Three out of four, with preventive maintenance
source: >-
  M. Yas. Haggag, "Profit Analysis and Availability of a repairable redundant 3-out-of-4 system
  involving Preventive Maintenance"
states:
  0: {}
  1: {busy: repair}
  2: {busy: repair}
  3: {busy: repair}
  4: {status: failed, busy: repair}
  5: {status: failed, busy: repair}
  6: {status: failed, busy: repair}
  7: {status: failed, busy: repair}
  8: {status: failed, busy: repair}
  9: {status: failed, busy: repair}
  10: {status: failed, busy: repair}
  11: {status: failed, busy: repair}
  12: {status: failed, busy: repair}
  13: {busy: maintenance}
transitions:
  - 0 -> 1: β3
  - 0 -> 2: β2
  - 0 -> 3: β1
  - 0 -> 13: λ
  - 1 -> 0: h(t)
  - 1 -> 5: β1
  - 1 -> 6: β2
  - 1 -> 10: β4
  - 2 -> 0: g(t)
  - 2 -> 4: β1
  - 2 -> 8: β3
  - 2 -> 9: β4
  - 3 -> 0: f(t)
  - 3 -> 7: β4
  - 3 -> 11: β2
  - 3 -> 12: β3
  - 4 -> 2: f(t)
  - 5 -> 1: f(t)
  - 6 -> 1: g(t)
  - 7 -> 3: u(t)
  - 8 -> 2: h(t)
  - 9 -> 2: u(t)
  - 10 -> 1: u(t)
  - 11 -> 3: g(t)
  - 12 -> 3: h(t)
  - 13 -> 0: v(t)
clocks:
  f: exponential(rate=α1)
  g: exponential(rate=α2)
  h: exponential(rate=α3)
  u: exponential(rate=α4)
  v: exponential(rate=δ)
parameters:
  {β1: 0.03, β2: 0.04, β3: 0.05, β4: 0.06, α1: 0.3, α2: 0.4, α3: 0.5, α4: 0.6,
   λ: 0.02, δ: 0.2, R: 1000, C1: 100, C2: 50}
measures:
  profit: R*availability - C1*busy_repair - C2*busy_maintenance
cases:
  without-maintenance: {λ: 0}
  fixed-times:
    f: deterministic(time=1/α1)
    g: deterministic(time=1/α2)
    h: deterministic(time=1/α3)
    u: deterministic(time=1/α4)
    v: deterministic(time=1/δ)
studies:
  - title: Availability and profit over time
    case: [default, without-maintenance]
    measure: [availability(t), 'total(profit, t)']
    vary: {t: '0:10:1'}
  - title: Against the failure rate of unit 1
    case: [default, without-maintenance]
    measure: [mtsf, availability, busy_repair, profit]
    vary: {β1: '0:0.1:0.01'}
  - title: Against the repair rate of unit 1
    case: [default, without-maintenance]
    measure: [mtsf, availability, busy_repair, profit]
    vary: {α1: '0:0.1:0.01'}
claims:
  - where: Equation 6-2
    measure: laplace(unavailability, s)
    formula: 1 - laplace(availability, s)
  - where: Equation 8-3
    measure: availability(t)
    formula: >-
      6.2317e-3 exp(-0.50673t) + 0.02612 exp(-0.26693t) + 0.95565 exp(-8.4485e-3 t) + 1.5494e-4 exp(-0.54395t)
      - 1.1185e-3 exp(-0.55074t) + 2.7527e-2 exp(-0.30289t) + 2.9847e-3 exp(-0.35335t) + 2.7791e-2 exp(-0.37958t)
      - 3.349e-3 exp(-0.81533t) - 6.3750e-3 exp(-0.20722t) - 4.7522e-3 exp(-0.85556t) - 3.567e-4 exp(-0.43988t)
      - 3.3681e-2 exp(-0.89309t) + 3.1736e-3 exp(-0.23631t)
  - where: Table 1, with
    measure: availability(t)
    column: with
    printed: &table-1 |
      t     with      without
      0     1.0       1.0
      1     0.99206   0.94959
      2     0.97685   0.91339
      3     0.96074   0.88631
      4     0.94576   0.86524
      5     0.93232   0.84825
      6     0.92032   0.83406
      7     0.90948   0.82185
      8     0.89955   0.81105
      9     0.89031   0.80126
      10    0.8816    0.79222
  - {where: 'Table 1, without', measure: availability(t), case: without-maintenance, column: without,
     printed: *table-1}
  - where: Table 2, with
    measure: total(profit, t)
    column: with
    printed: &table-2 |
      t     with      without
      0     9.1548    -0.141
      1     1045.3    968.1
      2     2034.6    1886.1
      3     2992.1    2767.9
      4     3925.9    3622.5
      5     4841.2    4455.7
      6     5741.2    5271.5
      7     6627.9    6072.7
      8     7502.9    6861.1
      9     8367.2    7638.1
      10    9221.7    8404.8
  - {where: 'Table 2, without', measure: 'total(profit, t)', case: without-maintenance, column: without,
     printed: *table-2}
  - where: Table 3 by β1, with
    measure: mtsf
    column: with
    printed: &table-3-by-failure |
      β1    with      without
      .0    258.42    238.54
      .01   247.13    228.41
      .02   236.96    219.28
      .03   227.75    211.00
      .04   219.35    203.46
      .05   211.68    196.56
      .06   204.62    190.21
      .07   198.12    184.36
      .08   192.11    178.95
      .09   186.53    173.92
      .10   181.33    169.24
  - {where: 'Table 3 by β1, without', measure: mtsf, case: without-maintenance, column: without,
     printed: *table-3-by-failure}
  - where: Table 3 by α1, with
    measure: mtsf
    column: with
    printed: &table-3-by-repair |
      α1    with      without
      .0    0.0       0.0
      .01   159.37    147.65
      .02   205.68    190.55
      .03   227.74    210.99
      .04   240.65    222.95
      .05   249.12    230.80
      .06   255.11    236.34
      .07   259.56    240.47
      .08   263.01    243.66
      .09   265.75    246.20
      .10   267.99    248.27
  - {where: 'Table 3 by α1, without', measure: mtsf, case: without-maintenance, column: without,
     printed: *table-3-by-repair}
  - where: Table 4 by β1, with
    measure: availability
    column: with
    printed: &table-4-by-failure |
      β1    with      without
      .0    0.97014   0.96773
      .01   0.95922   0.95606
      .02   0.94906   0.94526
      .03   0.93958   0.93524
      .04   0.93072   0.92592
      .05   0.92242   0.91722
      .06   0.91462   0.90909
      .07   0.90729   0.90146
      .08   0.90037   0.89431
      .09   0.89384   0.88757
      .1    0.88767   0.88122
  - {where: 'Table 4 by β1, without', measure: availability, case: without-maintenance, column: without,
     printed: *table-4-by-failure}
  - where: Table 4 by α1, with
    measure: availability
    column: with
    printed: &table-4-by-repair |
      α1    with      without
      .0    0.0       0.0
      .01   0.7363    0.73171
      .02   0.77994   0.77364
      .03   0.80986   0.80292
      .04   0.83164   0.82452
      .05   0.84821   0.84112
      .06   0.86124   0.85427
      .07   0.87176   0.86495
      .08   0.88042   0.87379
      .09   0.88768   0.88123
      .1    0.89385   0.88757
  - {where: 'Table 4 by α1, without', measure: availability, case: without-maintenance, column: without,
     printed: *table-4-by-repair}
  - where: Table 5 by α1, with
    measure: busy_repair
    column: with
    printed: &table-5-by-repair |
      α1    with      without
      0     1.0       1.0
      .01   0.81164   0.82578
      .02   0.69359   0.71347
      .03   0.61268   0.63504
      .04   0.55375   0.57717
      .05   0.50893   0.53271
      .06   0.47368   0.49749
      .07   0.44525   0.46889
      .08   0.42181   0.44521
      .09   0.40217   0.42529
      .1    0.38548   0.40828
  - {where: 'Table 5 by α1, without', measure: busy_repair, case: without-maintenance, column: without,
     printed: *table-5-by-repair}
  - where: Table 6 by β1, with
    measure: profit
    column: with
    printed: &table-6-by-failure |
      β1    with      without
      .0    948.5     948.38
      .01   934.76    933.58
      .02   921.98    919.89
      .03   910.05    907.18
      .04   898.9     895.36
      .05   888.46    884.33
      .06   878.64    874.03
      .07   869.42    864.35
      .08   860.71    855.29
      .09   852.5     846.74
      .1    844.73    838.69
  - {where: 'Table 6 by β1, without', measure: profit, case: without-maintenance, column: without,
     printed: *table-6-by-failure}
