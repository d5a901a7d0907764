"""Markov chains and Markov renewal equations over time.

- `markov_chain`: the mean reward at given times, by sparse uniformization or through `propagation`.
- `propagation`: the dense matrix exponential, by uniformization with scaling and squaring.
- `quadrature`: integrals of state probabilities against densities, by adaptive Clenshaw–Curtis quadrature.
- `renewal`: Markov renewal equations on a grid, by a damped fast Fourier transform.
"""
