"""From a sheet to the demand of each item, whether it holds a forecast or past sales.

`forecast_file.forecasts_in` takes a sheet through three steps:

1. Cells to columns: `header` finds the titles, `forecast_rows` leaves out `totals` and notes, and `columns` turns
   the rest into columns.
2. Columns to roles: `time_axis`, `item_names`, `demand_column`, `spread_columns` and `measures` each judge one role,
   and `roles` puts them together. `layouts` then says which cells are whose demand.
3. Roles to a demand: `quantities` turns an item's cells into a forecast, and `understood` tells the user how.
"""
