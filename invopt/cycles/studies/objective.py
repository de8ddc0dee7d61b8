from invopt.cycles.objective import Objective as Objective  # SHIM
from invopt.cycles.objective import Priced as Priced  # SHIM
from invopt.cycles.objective import decision_key as decision_key  # SHIM
from invopt.cycles.objective import figure_of as figure_of  # SHIM
from invopt.cycles.objective import loss_of as loss_of  # SHIM
from invopt.cycles.objective import objective_of as objective_of  # SHIM
from invopt.cycles.objective import summary_of as summary_of  # SHIM
