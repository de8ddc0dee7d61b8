"""The stated limits on input. Anything past one is refused before the work starts."""

FILE_BYTES = 200 * 10**6
UNPACKED_BYTES = 2 * 10**9
ROWS = 1_000_000
DEMAND_POINTS = 5_000
POLYNOMIAL_TERMS = 50
FORMULA_CHARACTERS = 2_000
FORMULA_LEVELS = 50
ORDERS = 1_000
STARTS = 10_000
CYCLES = 10_000
