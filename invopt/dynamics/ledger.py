from invopt.dynamics.integration.ledger import BALANCES as BALANCES  # SHIM
from invopt.dynamics.integration.ledger import Ledger as Ledger  # SHIM
