from invopt.records.forecast_rules import COLUMN_KEYS as COLUMN_KEYS  # SHIM
from invopt.records.forecast_rules import EACH_TITLE as EACH_TITLE  # SHIM
from invopt.records.forecast_rules import FORECAST_OPTIONS as FORECAST_OPTIONS  # SHIM
from invopt.records.forecast_rules import ForecastRules as ForecastRules  # SHIM
from invopt.records.forecast_rules import check_choices as check_choices  # SHIM
