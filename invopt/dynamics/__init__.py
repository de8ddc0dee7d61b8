"""How a stock sells, spoils and grows, and the integrals of that. Both wings price with it."""
