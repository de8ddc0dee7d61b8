"""This morning's count: the list to fill in, what was typed into it, and the stock file that it becomes."""
