from invopt.dynamics.integration.screen import MANY_KINKS as MANY_KINKS  # SHIM
from invopt.dynamics.integration.screen import Screen as Screen  # SHIM
