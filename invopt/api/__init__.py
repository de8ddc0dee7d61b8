"""The public functions, a module for each part of the product. `invopt` exports them, and loads each on first use."""
