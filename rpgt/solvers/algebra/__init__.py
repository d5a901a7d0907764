"""Exact algebra on rational functions."""
