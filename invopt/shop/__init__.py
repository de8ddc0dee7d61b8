"""The wing of orders: what a shop should order on a calendar, from its sales and its shelf."""
