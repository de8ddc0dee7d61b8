"""Today's order slips, one for each supplier: as suggested, as the buyer changed them, or as placed."""
