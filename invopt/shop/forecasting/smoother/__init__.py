"""The parts of the simple smoother. Each array has a row for each item, and a column for each period."""
