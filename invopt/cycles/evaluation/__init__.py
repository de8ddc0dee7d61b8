"""The cost or profit of a policy that the user gives, and what the optimum would gain."""
