from invopt.simulate.integrator.legs import Leg as Leg  # SHIM
