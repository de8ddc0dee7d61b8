"""Orders on a calendar: whole packs, on delivery days, from the stock on the shelf."""
