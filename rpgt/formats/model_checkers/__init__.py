"""The explicit model files of PRISM and Storm."""
