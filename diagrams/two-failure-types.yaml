# The arrows are read from the paper's equations, as extracted from its PDF.
title: Two kinds of failure, with preventive maintenance
source: >-
  Khaled Moh. El-Said and Nareman Raghb, "Studies the Reliability and Availability Characteristics
  of Two Different System under Preventive Maintenance"
states:
  0: {label: normal}
  1: {label: failure 1, status: failed, busy: repair}
  2: {label: failure 2, status: failed, busy: repair}
  3: {label: maintenance, busy: maintenance}
transitions:
  - 0 -> 1: λ1
  - 0 -> 2: λ2
  - 0 -> 3: μ3
  - 1 -> 0: f(t)
  - 2 -> 0: g(t)
  - 3 -> 0: h(t)
clocks:
  f: exponential(rate=μ1)
  g: exponential(rate=μ2)
  h: exponential(rate=μ4)
parameters: {λ1: 0.1, λ2: 0.25, μ1: 0.1, μ2: 0.3, μ3: 0.7, μ4: 0.7}
cases:
  exponential: {f: exponential(rate=μ1), g: exponential(rate=μ2), h: exponential(rate=μ4)}
  without-maintenance: {μ3: 0, f: exponential(rate=μ1), g: exponential(rate=μ2)}
studies:
  - title: With and without maintenance
    case: [default, without-maintenance]
    measure: [availability, mtsf]
    vary: {λ1: '0.1:1:0.1'}
claims:
  - where: Equation 5-17
    measure: laplace(time(0), s)
    formula: 1/(s + λ1 + λ2 + μ3 - λ1 f*(s) - λ2 g*(s) - μ3 h*(s))
  - where: Equation 6-2
    measure: laplace(unavailability, s)
    formula: 1 - laplace(availability, s)
  - where: Section 7
    measure: laplace(availability, s)
    case: exponential
    formula: (s^3 + A s^2 + B s + m)/(s (s^3 + a1 s^2 + a2 s + a3))
    let:
      a1: μ1 + μ2 + λ1 + λ2 + μ3 + μ4
      # The extracted text has lost a2. This is the coefficient in the paper's unexpanded denominator.
      a2: μ1μ2 + μ1μ4 + μ2μ4 + λ1(μ2 + μ4) + λ2(μ1 + μ4) + μ3(μ1 + μ2)
      a3: μ1μ2μ3 + μ1μ2μ4 + μ1μ4λ2 + μ2μ4λ1
      A: μ1 + μ4 + μ2 + μ3
      B: μ4μ2 + μ1μ4 + μ1μ2 + μ3μ2 + μ1μ3
      m: μ4μ1μ2 + μ3μ1μ2
  # The paper's denominator is the product of the cubic's roots with their signs changed, which is a3.
  - where: Section 7.1
    measure: availability
    case: exponential
    formula: m/a3
    let: {m: μ4μ1μ2 + μ3μ1μ2, a3: μ1μ2μ3 + μ1μ2μ4 + μ1μ4λ2 + μ2μ4λ1}
  - {where: Section 7.1, measure: mtsf, case: exponential, formula: (μ4 + μ3)/((λ1 + λ2)μ4)}
  - where: Equation 9-12
    measure: laplace(time(0), s)
    at: {μ3: 0}
    formula: 1/(s + λ1 + λ2 - λ1 f*(s) - λ2 g*(s))
  - where: Equation 10-2
    measure: laplace(unavailability, s)
    at: {μ3: 0}
    formula: 1 - laplace(availability, s)
  - where: Equation 11-2
    measure: laplace(time(1), s)
    case: without-maintenance
    formula: λ1(s + μ2)/(s (s^2 + sλ1 + sλ2 + sμ1 + sμ2 + λ1μ2 + λ2μ1 + μ1μ2))
  - where: Equation 11-3
    measure: laplace(time(2), s)
    case: without-maintenance
    formula: λ2(s + μ1)/(s (s^2 + sλ1 + sλ2 + sμ1 + sμ2 + λ1μ2 + λ2μ1 + μ1μ2))
  - where: Equation 11-4
    measure: laplace(availability, s)
    case: without-maintenance
    formula: (s^2 + a s + b)/(s (s^2 + c s + d))
    let: &without {a: μ1 + μ2, b: μ1μ2, c: μ1 + μ2 + λ1 + λ2, d: μ1μ2 + μ1λ2 + μ2λ1}
  - where: Section 11
    measure: availability(t)
    case: without-maintenance
    formula: >-
      (b + exp(-t c/2) [(d - b) cosh(t sqrt(c^2 - 4d)/2)
      + (2a d - d c - c b) sinh(t sqrt(c^2 - 4d)/2)/sqrt(c^2 - 4d)])/d
    let: *without
  - {where: Section 11, measure: availability, case: without-maintenance, formula: μ1μ2/(λ1μ2 + μ1μ2 + λ2μ1)}
  - {where: Section 11, measure: mtsf, case: without-maintenance, formula: 1/(λ1 + λ2)}
