"""The stated limits on input. Anything past one is refused before the work starts."""

FILE_BYTES = 200 * 10**6
UNPACKED_BYTES = 2 * 10**9
ROWS = 1_000_000
CELLS = 50_000_000  # in a sheet, from A1 to its last row and column
EMPTY_CELLS = 10_000_000  # among those
CELL_CHARACTERS = 32_767  # Excel's own limit
DEMAND_POINTS = 5_000
FORECAST_ITEMS = 10_000
FORECAST_QUANTITIES = 5_000_000  # items times periods
POLYNOMIAL_TERMS = 50
FORMULA_CHARACTERS = 2_000
FORMULA_LEVELS = 50
ORDERS = 1_000
STARTS = 10_000
CYCLES = 10_000
TRIALS = 100_000
PLOTTED = 30
DECISIONS = 6
STOCKS = 20  # in one model
GROUP_DECISIONS = 24  # of all those stocks together
GROUP_FORMULA_CHARACTERS = 10_000  # in a term or a constraint over them
GROUP_SWITCHES = 40  # in such a formula
SHIPMENTS = 1_000  # to one buyer in a vendor's cycle
TERMS = 20
CONSTRAINTS = 20
PRICE_BREAKS = 20
STEPS = 12  # in one formula
SWITCH_CASES = 64  # ways in which the step, min, max and abs of all terms and constraints can stand
ROUNDINGS = 4  # different uses of ceil and floor in them
DECIDED_POINTS = 24
POWERED_POINTS = 40  # of demand with a stock power; the screen takes more in blocks
ORDER_PERIODS = 1_000
BATCHES = 200  # on hand, or on order, of one item
VARIATION = 10
# In a longer list from Python, the answers do not keep their instances for a plot.
DRAWABLE = 2_000
