"""The one Pyomo model of several stocks, and the way from a rough policy to its local optimum."""
