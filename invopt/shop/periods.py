from invopt.shop.problem.periods import periods_of as periods_of  # SHIM
