"""Order schedules over a horizon. `planner` is the way in."""
