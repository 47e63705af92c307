"""The paper's receding-horizon control: Table V."""

from ._compat import ptr32
from ._kernel import first_critical
from ._layout import DEADLINE, DUE, LADDER, PLAN, SETUP, SHORTEST, STRIDE, WINDOW_END


def _solve(queue: ptr32, first: int, last: int, by: int, state: ptr32, table: ptr32) -> bool:
    """Plan rows `first` to `last` to end by `by`. False if that needs more than full power.

    The optimum without a power limit respects the limit exactly when the optimum with the limit
    holds no packet at it. A discrete radio has no faster mode to wish for, so only feasibility
    counts there, and the caller has checked that.
    """
    stride = state[STRIDE]
    queue[last + DUE] = min(queue[last + DEADLINE], by)
    row = first
    now = 0
    while row <= last:
        now = max(now, queue[row])
        critical = first_critical(queue, row, now, last + stride, state, table)
        if stride > LADDER:
            break
        while row <= critical:
            if queue[row + PLAN] - now <= queue[row + SHORTEST] + state[SETUP]:
                return False
            now = queue[row + PLAN]
            row += stride
    return True


def plan(queue: ptr32, first: int, horizon: int, state: ptr32, table: ptr32) -> int:
    """The first packet's departure, or 0 for full power. The guard must have set DUE."""
    stride = state[STRIDE]
    end = state[WINDOW_END]
    last = first  # h, the last packet in the window
    relaxed = -1  # h-hat, the last packet that full power would finish before the next arrives
    feasible = True
    finish = 0
    row = first
    while row < end and queue[row] <= horizon:
        if feasible and row > first and finish <= queue[row]:
            relaxed = last
        finish = max(finish, queue[row]) + state[SETUP] + queue[row + SHORTEST]
        feasible = feasible and finish <= queue[row + DEADLINE]
        last = row
        row += stride

    if feasible and finish <= horizon and _solve(queue, first, last, horizon, state, table):
        return queue[first + PLAN]  # step 1
    if relaxed >= 0 and _solve(queue, first, relaxed, queue[relaxed + stride], state, table):
        return queue[first + PLAN]  # step 2
    return 0  # step 3
