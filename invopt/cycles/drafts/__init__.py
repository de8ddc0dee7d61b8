"""A model as text in an editor: its faults by line, a slider for each number, and its answer."""
