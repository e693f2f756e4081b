"""The bounds over time of several runs on one instance."""

from collections.abc import Sequence
from typing import Any

from hybrid.study.report.curves import LEAST_SECONDS
from hybrid.study.report.plots.style import Axes, legend, literal, logarithmic, pen
from hybrid.study.report.records import Record


def plot_bounds(names: Sequence[str], runs: Sequence[Record], histories: Sequence[Any], ax: Axes) -> Axes:
    """The objective is a solid line and the bound a dashed one. `names` lists every configuration."""
    lines, labels, times = [], [], []
    for run, history in zip(runs, histories, strict=True):
        if not history:
            continue
        points = [*history, [max(run.seconds, history[-1][0]), *history[-1][1:]]]
        seconds = [max(point[0], LEAST_SECONDS) for point in points]
        colour = pen(names.index(run.configuration))["color"]
        for place, dashes in ((1, "--"), (2, "-")):
            values = [float("nan") if point[place] is None else point[place] for point in points]
            [line] = ax.step(seconds, values, dashes, where="post", color=colour, marker="o", markevery=[-1], ms=4)
        lines.append(line)
        labels.append(run.configuration)
        times += seconds
    logarithmic(ax, min(times, default=1) / 1.2, max(times, default=1) * 2, "x")
    ax.locator_params(axis="y", integer=True)
    legend(ax, lines, labels, loc="center left")
    title = f"Bounds on {literal(runs[0].instance)}" if runs else "Bounds"
    ax.set(title=title, xlabel="seconds", ylabel="objective (solid) and bound (dashed)")
    return ax
