from invopt.cycles.search.sampling.scan import basins as basins  # SHIM
from invopt.cycles.search.sampling.scan import designs as designs  # SHIM
