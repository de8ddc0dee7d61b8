"""From a till's or a ledger's lines to what each item sold on each day. Values count for more than titles here.

`tidy.tidied` takes a file of sales through these steps, and `records/demand/` then reads the plain table that is left:

1. What the columns are: `moments` finds the time, `naming` the item, `identifiers` the receipt, `quantity` the units.
2. Which lines count: `joining` drops what two exports share, `statuses` what is no sale, and `splits` asks about
   shops, variants and whatever else parts an item's lines.
3. What they add up to: `units` converts weights, and `part_day` leaves out a last day that is unfinished.
4. What else is known of each day: `mark_columns` finds sell-outs, promotions and prices, and `marks` reads them.

Each step of 2 and 3 is a function of `lines.SaleLines`. A further column is one more such function.
"""
