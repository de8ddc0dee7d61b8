"""The search over several stocks: each unit is sampled apart, and the units are then coordinated."""
