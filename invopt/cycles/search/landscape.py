from invopt.cycles.search.sampling.landscape import Landscape as Landscape  # SHIM
