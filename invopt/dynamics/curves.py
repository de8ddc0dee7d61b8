from invopt.dynamics.rates.curves import Piecewise as Piecewise  # SHIM
