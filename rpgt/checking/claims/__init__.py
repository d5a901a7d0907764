"""Reading a paper's claims: its formulas, its numbers and its printed tables. Start at `reading.read_claims`.

A printed table goes through four steps, and `headings` interprets each heading on the way.

1. `pasted` splits text or a workbook into lines of cells.
2. `table_shape` sorts the lines into titles, column headings and body.
3. `layouts` finds which parameters vary, and brings every layout to one form.
4. `tables` pairs each number with the parameter values that it stands under.
"""
