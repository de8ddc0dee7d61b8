"""The files that only a shop has: its folder, its sales and its stock count."""
