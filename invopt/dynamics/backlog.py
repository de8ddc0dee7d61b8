from invopt.dynamics.rates.backlog import Fading as Fading  # SHIM
from invopt.dynamics.rates.backlog import Hyperbolic as Hyperbolic  # SHIM
from invopt.dynamics.rates.backlog import Willing as Willing  # SHIM
