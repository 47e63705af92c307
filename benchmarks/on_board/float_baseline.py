"""The first packet's airtime the paper's way: floats, and a table for each channel.

Each table holds the price at 1000 times per bit. NE is solved by bisection on the price, with a
binary search in a table for each packet. The search stops at the first critical packet. It has
no guard and no forecast, so it does less than the controller that it is compared with.
"""

import math
from array import array

POINTS = 1000
BISECTIONS = 10  # to the tables' own resolution


class Baseline:
    def __init__(self, bandwidth_hz: float, noise_over_gain_w: "list[float]") -> None:
        self._per_bit = array("f", range(POINTS))
        self._prices = [array("f", range(POINTS)) for _ in noise_over_gain_w]
        for point in range(POINTS):
            rate = 15 * 0.001 ** (point / (POINTS - 1))  # bit/s/Hz
            self._per_bit[point] = 1 / (rate * bandwidth_hz)
            for prices, scale in zip(self._prices, noise_over_gain_w):
                prices[point] = scale * (1 - 2**rate * (1 - rate * math.log(2)))
        self._lowest = min([prices[-1] for prices in self._prices])
        self._highest = max([prices[0] for prices in self._prices])

    def _airtime(self, bits: int, channel: int, price: float) -> float:
        prices = self._prices[channel]
        low, high = 0, POINTS - 1
        while high - low > 1:
            middle = (low + high) >> 1
            if prices[middle] >= price:
                low = middle
            else:
                high = middle
        return bits * self._per_bit[low]

    def _solve(
        self, packets: "list[tuple[float, float, int, int]]", count: int, time: float
    ) -> float:
        if time <= 0:
            return self._highest
        low, high = self._lowest, self._highest
        for _ in range(BISECTIONS):
            price = math.sqrt(low * high)
            total = 0.0
            for index in range(count):
                total += self._airtime(packets[index][2], packets[index][3], price)
            if total > time:
                low = price
            else:
                high = price
        return high

    def decide(self, packets: "list[tuple[float, float, int, int]]") -> float:
        """`packets` are (arrival, deadline, bits, channel), with times in seconds from now."""
        right, left = 0.0, self._highest
        for index, packet in enumerate(packets):
            to_deadline = to_arrival = self._solve(packets, index + 1, packet[1])
            if index + 1 < len(packets):
                to_arrival = self._solve(packets, index + 1, min(packets[index + 1][0], packet[1]))
            if to_arrival < right:
                break
            if to_deadline > left:
                right = left
                break
            right, left = max(right, to_deadline), min(left, to_arrival)
        return self._airtime(packets[0][2], packets[0][3], right)
