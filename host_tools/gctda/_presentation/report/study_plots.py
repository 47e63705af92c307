"""Plots of the sweep and of the paper's online experiments."""

import numpy as np
from matplotlib.ticker import EngFormatter

from ..._studies.paper import POLICIES, PROFILES, OnlineRow
from ..._studies.sweep import Point
from . import style


def sweep_plot(points: list[Point], reference: str, kind: str) -> bytes:
    quantities = list(dict.fromkeys(point.vary for point in points))
    figure, panels = style.new_figure(1, len(quantities), (3 + 3 * len(quantities), 4))
    for panel, vary in zip(panels, quantities, strict=True):
        series = np.array([point[1:8] for point in points if point.vary == vary], dtype=float)
        seconds, board, late, _, least, fixed, timer = series.T
        panel.plot(seconds, board, "o-", ms=4, color=style.BOARD, label="board")
        panel.plot(seconds, least, color=style.OFFLINE, label=reference)
        panel.plot(seconds, fixed, "--", color=style.NEUTRAL, label="best fixed setting")
        if np.isfinite(timer).any():
            panel.plot(seconds, timer, ":", color=style.TIMER, label="best fixed timer")
        if late.any():
            where = (seconds[late > 0], board[late > 0])
            panel.plot(*where, "x", ms=9, color=style.DEADLINE, label="with late packets")
        panel.set(xlabel=f"{'added deadline' if vary == 'deadline' else vary} (s)")
        if board.max() > 20 * least.min():
            panel.set(yscale="log")
        else:
            panel.set(ylim=(0, 1.08 * max(board.max(), fixed.max())))
        panel.yaxis.set_major_formatter(EngFormatter("J"))
    panels[0].set(ylabel="energy")
    style.add_legend(figure)
    return style.encoded(figure, kind)


def online_plot(rows: list[OnlineRow], workload: str, runs: int) -> bytes:
    figure, panels = style.new_figure(2, len(PROFILES), (10, 6.5), share_x=True)
    for column, profile in enumerate(PROFILES):
        cost, time = panels[column], panels[column + len(PROFILES)]
        for policy, colour in zip(POLICIES, (style.OFFLINE, style.BOARD), strict=True):
            series = np.array([row[3:] for row in rows if row[:3] == (profile, workload, policy)])
            for panel, (mean, best, worst) in ((cost, series.T[1:4]), (time, series.T[4:7])):
                panel.plot(series[:, 0], mean, "o-", ms=3, color=colour, label=f"{policy} policy")
                panel.fill_between(series[:, 0], best, worst, color=colour, alpha=0.25, lw=0)
        cost.axhline(2, color=style.NEUTRAL, ls="--", label="2%, the paper's bound")
        cost.set(title=f"{profile} profile", yscale="log", ylabel="energy above the optimum (%)")
        time.set(xlabel="window H (s)", ylabel="CPython time a packet (µs)", ylim=(0, None))
    figure.suptitle(f"{workload.capitalize()} arrivals: mean, best and worst of {runs} runs")
    style.add_legend(figure)
    return style.encoded(figure, "png")
