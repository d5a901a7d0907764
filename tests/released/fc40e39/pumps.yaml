title: Two pumps
initial: all up
states:
  all up: {label: both run}
  '=1': {status: reduced, capacity: 0.5, busy: repair}
  007: {status: failed, busy: repair}
transitions:
  - {from: all up, to: '=1', rate: 2*λ}
  - {from: '=1', to: all up, rate: 'g(t)'}
  - {from: '=1', to: 007, rate: λ}
  - {from: 007, to: '=1', rate: 'g(t)'}
clocks:
  g: exponential(rate=μ)
parameters:
  λ: 0.1
  μ: 0.5
  R: 10
measures:
  profit: R*availability - busy
cases:
  quick: {μ: 2}
claims:
  - measure: mtsf
    printed: 41
