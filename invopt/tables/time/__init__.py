"""From labels and dates to periods of time.

`time_columns` finds the labels, and `periods.periods_of` lays them out as a `calendars.Calendar`. It first makes one
column of several (`label_columns`), and then goes by the `spacing` of dates or the `numbering` of other labels.
"""
