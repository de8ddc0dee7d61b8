"""The first- and second-order conditions at an optimum, and the worth of its constraints."""
