"""From cells to typed columns: titles, numbers and dates."""
