from invopt.cycles.evaluation.policy import Evaluation as Evaluation  # SHIM
from invopt.cycles.evaluation.policy import evaluate_policy as evaluate_policy  # SHIM
from invopt.cycles.evaluation.policy import evaluate_record as evaluate_record  # SHIM
