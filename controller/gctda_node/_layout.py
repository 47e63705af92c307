"""Where each value lives in the controller's arrays.

Modules on the decision path repeat the entries they use with a leading underscore, because only
then does the compiler fold them and keep their names off the heap. A test keeps the copies equal.
"""

# A table's words (docs/formats.md). Stored words are never negative: a *level* is a gain in
# millionths of a dB plus BIAS, and powers carry the same bias.
TICK_US = 0
TICKS_PER_SECOND = 1  # a real; see _real.py
LOWEST_PRICE = 2
HIGHEST_PRICE = 3
WEAKEST = 4  # the range of levels that the radio can serve
STRONGEST = 5
TOP_POWER = 6
GRID_STEP = 7  # continuous radios: millionths of a dB between prices
MODE_COUNT = 7  # discrete radios
STEP_COUNT = 8
BODY = 9

BIAS = 300_000_000
MAX_LEVEL = 400_000_000
POINTS = 1000
KNOTS = 64  # the needs that a curve stores: that of every 16th point
MAX_MODES = 64
MAX_STEPS = 128
TOP_RUNG = 511  # the highest price of a discrete radio

# A mode in the table's body; the first word is its id.
MODE_PER_BIT = 1
MODE_BLOCK = 2
MODE_EXTRA = 3
MODE_OVERHEAD = 4
MODE_FRACTION = 5
MODE_NEED = 6
MODE_TOP_STEP = 7
MODE_WORDS = 8

# A row of the queue. Times are ticks from now.
ARRIVAL = 0  # a_i
DEADLINE = 1  # d_i
SHORTEST = 2  # the airtime at full power, v_i * tau_i_min
SIZE = 3  # a real: the airtime at a price is this times the curve's or the ladder's entry
BITS = 4  # v_i
OFFSET = 4  # a continuous radio replaces BITS with how far the gain shifts its index into the curve
LEVEL = 5
DUE = 6  # the deadline that the plan works to
PLAN = 7  # the planned departure, x_i; the search also uses the two words after it
LADDER = 10  # discrete radios only: one word for each mode

# The limits inside which no value reaches 2**30.
MAX_TICKS = (1 << 28) - 1  # from now to a deadline; also lookahead + slack
MAX_AIRTIME = 1 << 27  # of one packet at full power
MAX_BITS = 1_000_000
MAX_CAPACITY = 1024
MAX_SETUP = 1 << 20

# The state array.
STRIDE = 0  # words in a row
SETUP = 1  # ticks that each packet takes before its airtime begins
PRICE = 2  # the last price found, which is the next search's first probe
WINDOW_END = 3  # the row after the last one that the guard looked at
FULL_FINISH = 4  # when full power would finish that row
STATE_WORDS = 5

# The traffic array. _traffic.py lays out the rest.
GAP = 0  # the mean time between arrivals
PATIENCE = 2  # the mean time from arrival to deadline
TRAFFIC_WORDS = 12

# What a radio model's `settle` leaves in the work array.
AIRTIME = 0
POWER = 1
PER_BIT = 2
MODE = 3
