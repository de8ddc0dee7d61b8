"""This morning's firm orders, from the whole distribution of demand, for many items at once."""
