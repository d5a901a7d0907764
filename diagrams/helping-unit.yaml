# The arrows are read from the paper's equations, as extracted from its PDF.
# The text gives no repair out of 9 and 10, so they absorb, and only R(t) and MTSF mean anything.
title: A main unit with a helping unit
source: Entesar Al-Esayeh, "Improv of a Single-Unit Repairable System Withping Unit" (title as extracted)
states: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
failed: [9, 10]
transitions:
  - 0 -> 1: α
  - 0 -> 2: β
  - 1 -> 0: λ1
  - 1 -> 2: λ1
  - 1 -> 3: β
  - 1 -> 8: β
  - 2 -> 0: λ2
  - 2 -> 1: λ2
  - 2 -> 4: α
  - 2 -> 7: α
  - 3 -> 5: μ1
  - 3 -> 10: β
  - 4 -> 6: μ2
  - 4 -> 9: α
  - 5 -> 1: μ2
  - 5 -> 7: α
  - 6 -> 2: μ1
  - 6 -> 8: β
  - 7 -> 6: μ2
  - 8 -> 5: μ1
parameters: {α: 0.05, β: 0.05, λ1: 0.9, λ2: 0.9, μ1: 0.9, μ2: 0.9}
studies:
  - title: MTSF against the failure rate of the main unit
    measure: mtsf
    vary: {α: [0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.2, 0.3]}
claims:
  # The extracted table has lost its column of α. These values give its other column exactly.
  - where: Table 1, case 1
    measure: mtsf
    vary: {α: [0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.2, 0.3]}
    printed: [17.5906, 15.5726, 13.9772, 12.6835, 11.6129, 10.7117, 6.04964, 4.18607]
