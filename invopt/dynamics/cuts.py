from invopt.dynamics.integration.cuts import EXACT as EXACT  # SHIM
from invopt.dynamics.integration.cuts import ROUGH as ROUGH  # SHIM
from invopt.dynamics.integration.cuts import Spacing as Spacing  # SHIM
