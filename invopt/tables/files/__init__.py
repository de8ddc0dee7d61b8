"""From the bytes of a spreadsheet to a grid of cells."""
