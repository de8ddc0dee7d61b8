"""How a back-test is shown."""
