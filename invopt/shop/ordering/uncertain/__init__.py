"""Rules for each delivery under uncertain demand, searched on simulated paths."""
