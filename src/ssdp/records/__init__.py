"""Files that people have, to labelled series.

`download` finds a file; `inflows`, `indices` and `days` read it. Behind them, in order:
`text` decodes, `grid` splits into cells, `layouts` finds the header and the time axis (with
`header` and `dates`), `numbers` reads a column, and `table` holds the result and its faults.

Nothing is imported here, so that `download` loads without pandas.
"""
