"""Diagrams as tables: lists of arrows, matrices of rates and state equations, in text or in Excel."""
