from invopt.dynamics.rates.decay import Decay as Decay  # SHIM
