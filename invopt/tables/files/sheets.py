from invopt.tables.sheets import SHEET_READERS as SHEET_READERS  # SHIM
from invopt.tables.sheets import headings_of as headings_of  # SHIM
from invopt.tables.sheets import read_grid as read_grid  # SHIM
