from invopt.records.forecast import Forecast as Forecast  # SHIM
from invopt.records.forecast import Spread as Spread  # SHIM
from invopt.records.forecast import period_after as period_after  # SHIM
