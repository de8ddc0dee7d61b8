"""The rates that drive a stock: demand, decay and the share that waits, and how long each makes sense."""
