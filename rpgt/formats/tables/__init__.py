"""Diagrams as tables: lists of arrows, matrices of rates and state equations, in text or in Excel.

`delimited` splits a text into rows, and `spreadsheet` gets the rows of Excel's sheets, whose roles `workbook` knows.
`arrow_table` reads rows as a list of arrows, or hands them to `matrix`. `equations` reads differential equations.
"""
