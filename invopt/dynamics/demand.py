from invopt.dynamics.rates.demand import Curve as Curve  # SHIM
from invopt.dynamics.rates.demand import Polynomial as Polynomial  # SHIM
