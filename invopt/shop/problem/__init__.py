"""What is to be ordered for: an item with its periods, its terms of buying and its ageing, and a delivery."""
