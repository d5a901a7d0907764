"""What a notebook shows: tables, typeset formulas and the explorer's widgets."""
