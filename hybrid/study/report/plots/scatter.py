"""One configuration's times against another's."""

from hybrid.study.report.curves import LEAST_SECONDS, common_runs
from hybrid.study.report.measures import charged
from hybrid.study.report.plots.style import COLOURS, Axes, legend, literal, logarithmic
from hybrid.study.report.records import Column


def plot_scatter(x: Column, y: Column, ax: Axes) -> Axes:
    """A point for each instance and seed. A run without a proof stands at its time limit."""
    points = [
        (max(charged(a, x), LEAST_SECONDS), max(charged(b, y), LEAST_SECONDS), a.proved and b.proved)
        for a, b in zip(*common_runs([x, y]), strict=True)
    ]
    times = [seconds for point in points for seconds in point[:2]] or [1.0]
    low, high = min(times) / 1.5, max(times) * 1.5
    ax.plot([low, high], [low, high], color="#999999", linewidth=1)
    marks, names = [], []
    for proved, marker, name in ((True, "o", "both proved"), (False, "x", "a run without a proof, at its limit")):
        if chosen := [point for point in points if point[2] == proved]:
            across, up = [point[0] for point in chosen], [point[1] for point in chosen]
            marks.append(ax.scatter(across, up, s=18, alpha=0.7, marker=marker, color=COLOURS[not proved]))
            names.append(name)
    logarithmic(ax, low, high, "x", "y")
    legend(ax, marks, names, loc="best")
    ax.set(title="Seconds, run by run", xlabel=literal(x.name), ylabel=literal(y.name))
    return ax
