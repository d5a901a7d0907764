"""Discrete-event simulation. It shares nothing with the solver but the model, so each can check the other."""
