"""Files that people have, to labelled series.

`download` finds a file; `inflows`, `indices`, `days` and `ensemble` read it. Behind them, in order:
`text` decodes, `grid` splits into cells, `layouts` finds the header and the time axis (through
`date_column`, `date_fields`, `across` or `netcdf`), `table` holds the result, and `column` one
series with its faults. `gaps`, `negatives` and `oddities` judge the inflows.

Nothing is imported here, so that `download` loads without pandas.
"""
