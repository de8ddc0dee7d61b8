"""What an instance is, and how files become instances. Nothing here imports Pyomo."""
