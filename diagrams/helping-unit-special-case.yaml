# Inferred from the paper's formula for MTTF and the second column of its Table 1, not from its figure.
title: A main unit with a helping unit, special case (inferred from the printed MTTF)
source: Entesar Al-Esayeh, "Improv of a Single-Unit Repairable System Withping Unit" (title as extracted)
failed: [2]
transitions:
  - 0 -> 1: α
  - 0 -> 2: β
  - 1 -> 2: λ1
parameters: {α: 0.05, β: 0.05, λ1: 0.9}
studies:
  - title: MTSF against the failure rate of the main unit
    measure: mtsf
    vary: {α: [0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.2, 0.3]}
claims:
  - where: Special case
    measure: mtsf
    formula: (α^2 λ1 + α λ1^2)/(α^2 λ1^2 + α β λ1^2)
  # The extracted table has lost its column of α.
  - where: Table 1, case 2
    measure: mtsf
    vary: {α: [0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.2, 0.3]}
    printed: [10.5556, 9.69697, 8.98148, 8.37607, 7.85714, 7.40741, 4.88889, 3.80952]
