# The arrows are read from the paper's equations, as extracted from its PDF.
# The paper takes 3, 4 and 5 as failed for MTSF, though it calls 4 and 5 operative; here they are failed
# for every measure. No arrow in its text enters 6. It prints no numbers, so the values are an example.
title: Two unlike components in parallel
source: Praveen Gupta and Ruchi Yadav, "Analysis of Reliability Characteristic of a System"
states:
  0: {label: A B}
  1: {label: a B, busy: repair}
  2: {label: A b, busy: repair}
  3: {label: a b, status: failed, busy: repair}
  4: {label: Am b, status: failed, busy: maintenance}
  5: {label: a Bm, status: failed, busy: maintenance}
  6: {label: Am Bm, busy: maintenance}
transitions:
  - 0 -> 1: α
  - 0 -> 2: β
  - 1 -> 0: γ
  - 1 -> 3: α'
  - 1 -> 5: λ
  - 2 -> 0: δ
  - 2 -> 3: β'
  - 2 -> 4: λ
  - 3 -> 1: θ
  - 3 -> 2: η
  - 4 -> 2: μ
  - 5 -> 1: μ
  - 6 -> 0: μ
parameters:
  {α: 0.01, β: 0.02, α': 0.03, β': 0.04, γ: 0.5, δ: 0.6, λ: 0.05, θ: 0.3, η: 0.4, μ: 0.8}
studies:
  - {title: Against the failure rate of A, measure: [mtsf, availability], vary: {α: '0.01:0.1:0.01'}}
claims:
  - {where: Transition probabilities, measure: 'p(0,1)', formula: γ/(γ + β)}
  - {where: Transition probabilities, measure: 'p(0,2)', formula: β/(γ + β)}
  - {where: Transition probabilities, measure: 'p(1,0)', formula: γ/(α' + γ + λ)}
  - {where: Transition probabilities, measure: 'p(1,3)', formula: α'/(α' + γ + λ)}
  - {where: Transition probabilities, measure: 'p(1,5)', formula: λ/(α' + γ + λ)}
  - {where: Transition probabilities, measure: 'p(2,0)', formula: δ/(δ + λ + β)}
  - {where: Transition probabilities, measure: 'p(2,4)', formula: λ/(λ + β' + δ)}
  - {where: Transition probabilities, measure: 'p(2,3)', formula: β'/(δ + λ + β')}
  - {where: Transition probabilities, measure: 'p(3,1)', formula: θ/(θ + η)}
  - {where: Transition probabilities, measure: 'p(3,2)', formula: η/(θ + η)}
  - {where: Transition probabilities, measure: 'p(4,2)', formula: 1}
  - {where: Transition probabilities, measure: 'p(5,1)', formula: 1}
  - {where: Transition probabilities, measure: 'p(6,0)', formula: 1}
  - {where: Sojourn times, measure: sojourn(0), formula: 1/(α + β)}
  - {where: Sojourn times, measure: sojourn(1), formula: 1/(α + γ + λ)}
  - {where: Sojourn times, measure: sojourn(2), formula: 1/(δ + λ + β')}
  - {where: Sojourn times, measure: sojourn(3), formula: θ/(θ + η)}
  - {where: Sojourn times, measure: 'm(0,1)', formula: α/(α + β)^2}
  - {where: Sojourn times, measure: 'm(1,0)', formula: γ/(α' + γ + λ)^2}
  - {where: Sojourn times, measure: 'm(1,3)', formula: α'/(α' + γ + λ)^2}
  - {where: Sojourn times, measure: 'm(1,5)', formula: λ/(α' + γ + λ)^2}
  - {where: Sojourn times, measure: 'm(3,2)', formula: η/(θ + η)^2}
  - where: Equation 5
    measure: mtsf
    formula: (sojourn(0) + p(0,1)sojourn(1) + p(0,2)sojourn(2))/(1 - p(0,1)p(1,0) - p(0,2)p(2,0))
