"""The two plots that count proofs: the performance profile, and instances against time."""

from collections.abc import Sequence

from hybrid.study.report.curves import Curve, profiles, solved
from hybrid.study.report.plots.style import Axes, legend, logarithmic, pen
from hybrid.study.report.records import Column


def plot_profile(columns: Sequence[Column], ax: Axes) -> Axes:
    """The share of runs proved within each factor of the fastest configuration."""
    ax = _steps(columns, profiles(columns), ax, start=1)
    ax.set(title="Performance profile", xlabel="time, as a multiple of the fastest", ylabel="share of runs proved")
    ax.set_ylim(0, 1.02)
    return ax


def plot_solved(columns: Sequence[Column], ax: Axes) -> Axes:
    """The instances proved within each time."""
    curves = solved(columns)
    ax = _steps(columns, curves, ax, start=min((curve[0][0] for curve in curves if curve), default=1) / 1.2)
    ax.set(title="Instances proved against time", xlabel="seconds", ylabel="instances proved, mean over seeds")
    ax.set_ylim(0, 1.02 * max(1, len({run.instance for column in columns for run in column.runs})))
    return ax


def _steps(columns: Sequence[Column], curves: Sequence[Curve], ax: Axes, start: float) -> Axes:
    end = max([2 * start, *(1.2 * curve[-1][0] for curve in curves if curve)])
    lines = []
    for number, curve in enumerate(curves):
        points = [(start, 0.0), *curve, (end, curve[-1][1] if curve else 0.0)]
        lines += ax.step([x for x, _ in points], [y for _, y in points], where="post", **pen(number))
    logarithmic(ax, start, end, "x")
    legend(ax, lines, [column.name for column in columns], loc="best")
    return ax
