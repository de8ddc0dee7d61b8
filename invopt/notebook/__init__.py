"""How answers show themselves in Python: as HTML tables and as plots."""
