"""Spreadsheets with one instance a row.

`invopt.tables` turns bytes into cells. The steps from there are these:

- Cells to columns: `written` reads what people type in a cell, and `item_column` says what a column's values show.
- Columns to roles: `header` leads. `columns` and `slips` know the titles that are keys. For the others, `everyday`
  has the roles, `inference` gives them to columns, `names` finds the items' names, `statuses` finds those that are
  discontinued, `checks` asks where the outcome is in doubt, and `time_units` finds one unit of time. What they settle,
  and the questions that they leave, are kept in an `ItemList`. `unused` judges the columns that remain.
- Roles to records: `rows` makes a record of each row, from the values that `row_values` reads.
"""
