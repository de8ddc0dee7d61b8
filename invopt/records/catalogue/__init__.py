"""Spreadsheets with one instance a row.

`invopt.tables` turns bytes into cells. The steps from there are these:

- Cells to columns: `item_column` says what a column's values show.
- Columns to roles: `header` leads. `columns` and `slips` know the titles that are keys. For the others, `everyday`
  has the roles, `inference` gives them to columns, `checks` asks where the outcome is in doubt, and `time_units`
  finds one unit of time. What they settle is kept in an `ItemList`.
- Roles to records: `rows` makes a record of each row, from the values that `row_values` reads.
"""
