from invopt.simulate.rules.violation import Violation as Violation  # SHIM
