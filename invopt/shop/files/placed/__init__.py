"""A shop's placed.csv: the orders that it has placed, which count as on their way until they are due."""
