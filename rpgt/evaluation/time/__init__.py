"""Measures at a time t, such as R(t) and A(t), and totals up to a time."""
