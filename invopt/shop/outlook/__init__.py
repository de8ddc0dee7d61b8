"""`invopt forecast`: the forecast that `order` would plan by, as an answer of its own."""
