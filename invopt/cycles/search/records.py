from invopt.cycles.search.state import CycleProblem as CycleProblem  # SHIM
from invopt.cycles.search.state import Stopwatch as Stopwatch  # SHIM

Job = CycleProblem  # SHIM
