"""From past sales to a forecast. Nothing here reads a file."""
