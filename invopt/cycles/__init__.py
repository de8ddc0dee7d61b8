"""The wing of cycles: the best repeating policy, or the schedule of a season, in continuous time."""
