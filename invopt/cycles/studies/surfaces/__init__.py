"""The objective over two quantities around an optimum, for a figure in three dimensions."""
