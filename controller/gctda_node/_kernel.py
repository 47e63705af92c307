# viper
"""GCTDA_TL and the guard, over a queue of fixed-width rows.

This is the subset of Python that viper accepts, so the same file runs as machine code, as
bytecode and on CPython. Times are ticks from now and never negative, because `ptr32` reads a
negative word differently on 64-bit machines. No value reaches 2**30.

The search works to 15 bits and decides only how much energy is spent. Deadlines rest on the
guard alone, which uses exact airtimes.
"""

from ._compat import const, ptr32

# Viper folds only a module's own constants, so these repeat _layout.py.
_DEADLINE = const(1)
_SHORTEST = const(2)
_SIZE = const(3)
_OFFSET = const(4)
_DUE = const(6)
_PLAN = const(7)
_LADDER = const(10)
_STRIDE = const(0)
_SETUP = const(1)
_PRICE = const(2)
_WINDOW_END = const(3)
_FULL_FINISH = const(4)
_LOWEST_PRICE = const(2)
_HIGHEST_PRICE = const(3)
_BODY = const(9)
_POINTS = const(1000)
_TOP_RUNG = const(511)
_MAX_TICKS = const((1 << 28) - 1)

_ENDLESS = const(1 << 29)


def move(queue: ptr32, source: int, target: int, words: int) -> int:
    """Copy words within the queue. The ranges may overlap only if `target` is the lower."""
    while words:
        queue[target] = queue[source]
        source += 1
        target += 1
        words -= 1
    return 0


def advance(queue: ptr32, row: int, elapsed: int, end: int, stride: int) -> int:
    """Move "now" forward. Times in the past become 0, so none can wrap however long it waits."""
    while row < end:
        time = queue[row] - elapsed
        queue[row] = time if time > 0 else 0
        time = queue[row + _DEADLINE] - elapsed
        queue[row + _DEADLINE] = time if time > 0 else 0
        row += stride
    return 0


def guard(
    queue: ptr32, row: int, end: int, state: ptr32, horizon: int, clear_by: int, share: int
) -> int:
    """The longest safe airtime of the first packet. Also sets each row's DUE.

    After that airtime, full power still meets each deadline and clears the packets that arrive
    up to `horizon` by `clear_by`, or does no worse than full power from now. A delay of the first
    packet is absorbed by the idle time that full power would have had.

    With `share`, the plan is told that no packet will get more room than the first has now, and
    that later ones will get less as arrivals use it up. Otherwise a short guard lets the first
    packet dawdle and sends the rest at full power.
    """
    stride = state[_STRIDE]
    setup = state[_SETUP]
    shortest = queue[row + _SHORTEST]
    room = _MAX_TICKS
    finish = 0
    idle = 0
    count = 0
    edge = row
    edge_finish = 0
    edge_idle = 0
    # Past _MAX_TICKS every deadline has gone, so later rows cannot lower the room.
    while row < end and finish <= _MAX_TICKS:
        arrival = queue[row]
        if arrival > finish:
            idle += arrival - finish
            finish = arrival
        finish += setup + queue[row + _SHORTEST]
        due = queue[row + _DEADLINE]
        if due < finish:
            due = finish
        queue[row + _DUE] = due
        if idle + due - finish < room:
            room = idle + due - finish
        if arrival <= horizon:
            count += 1
            edge = row
            edge_finish = finish
            edge_idle = idle
        row += stride
    state[_WINDOW_END] = row
    state[_FULL_FINISH] = finish

    edge_room = edge_idle
    if clear_by > edge_finish:
        edge_room += clear_by - edge_finish
    if edge_room < room:
        room = edge_room
    if share:
        if count > 3:
            count = (count + 3) >> 1
        if edge_room < (queue[edge + _DUE] - edge_finish) // count:
            queue[edge + _DUE] = edge_finish + edge_room * count
    return shortest + room


def first_critical(queue: ptr32, row: int, now: int, end: int, state: ptr32, table: ptr32) -> int:
    """Plan the packets from `row` up to the first critical one, and return that one's row.

    A walk at one price (the paper's common derivative, sign turned) adds up airtimes from `now`.
    If it first passes a deadline the price is too low; if it first ends before the next arrival,
    or reaches the end, it is high enough. Bisection finds the two neighbouring grid prices, and
    so the packet of Theorem 3.1; the departures in PLAN solve NE between those two walks.
    """
    first = row
    start = now
    stride = state[_STRIDE]
    setup = state[_SETUP]
    ladders = stride - _LADDER
    lowest = table[_LOWEST_PRICE]
    highest = table[_HIGHEST_PRICE]
    low = lowest - 1
    high = highest + 1
    price = state[_PRICE]
    reach = 1
    # Three columns take turns to hold the slow walk, the fast walk and the one under way.
    column = _PLAN
    slow = _PLAN + 1
    fast = _PLAN + 2
    slow_end = first
    fast_end = first
    while high - low > 1:
        if price <= low:
            price = low + 1
        if price >= high:
            price = high - 1
        row = first
        now = start
        too_low = 0
        while True:
            if ladders:
                index = row + _LADDER
                while queue[index] & _TOP_RUNG < price:
                    index += 1
                entry = queue[index] >> 9
            else:
                index = price + queue[row + _OFFSET] - _POINTS
                if index < 0:
                    index = 0
                elif index >= _POINTS:
                    index = _POINTS - 1
                entry = table[_BODY + index] >> 5
            index = queue[row + _SIZE] >> 5
            shift = 90 - (index >> 15) - (entry >> 15)
            airtime = _ENDLESS
            if shift > 0:
                airtime = queue[row + _SHORTEST]
                if shift < 30:
                    entry = ((entry & 0x7FFF) * (index & 0x7FFF)) >> shift
                    if entry > airtime:
                        airtime = entry
            now += setup + airtime
            queue[row + column] = now
            if now > queue[row + _DUE]:
                too_low = 1
                break
            index = row + stride
            if index == end or now < queue[index]:
                break
            row = index
        index = column
        if too_low:
            low = price
            price += reach
            column = slow
            slow = index
            slow_end = row
        else:
            high = price
            price -= reach
            column = fast
            fast = index
            fast_end = row
        if low >= lowest and high <= highest:
            price = (low + high) >> 1
        else:
            reach <<= 2
    state[_PRICE] = high

    weight = 0
    if high > highest:  # not even full power is enough
        fast = slow
        last = slow_end
        bound = queue[last + fast]
    elif low < lowest:  # finish early and sleep
        slow = fast
        last = fast_end
        bound = queue[last + fast]
    else:
        if slow_end <= fast_end:  # right-critical: it leaves at its deadline
            last = slow_end
            bound = queue[last + _DUE]
        else:  # left-critical: it leaves at the next arrival
            last = fast_end
            bound = queue[last + stride]
        if not ladders:
            weight = bound - queue[last + fast]
            span = queue[last + slow] - queue[last + fast]
            while span >> 14:
                span >>= 1
                weight >>= 1
            weight = (weight << 15) // span
        elif last + stride != end and queue[last + stride] < bound:
            # Modes cannot be mixed, so all take the faster one. The time left over is worth more
            # to a packet that is already waiting than to this one.
            bound = queue[last + stride]
            if bound < queue[last + fast]:
                bound = queue[last + fast]
    row = first
    while row < last:
        now = queue[row + fast]
        span = queue[row + slow] - now
        queue[row + _PLAN] = now + (span >> 15) * weight + (((span & 0x7FFF) * weight) >> 15)
        row += stride
    queue[last + _PLAN] = bound
    return last
