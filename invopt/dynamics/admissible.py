from invopt.dynamics.rates.admissible import Ending as Ending  # SHIM
from invopt.dynamics.rates.admissible import check_no_spike as check_no_spike  # SHIM
from invopt.dynamics.rates.admissible import demand_ending as demand_ending  # SHIM
