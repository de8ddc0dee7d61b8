"""The search for the best policy. `stages` runs its steps in order: bound, sample, solve, branch, check and judge."""
