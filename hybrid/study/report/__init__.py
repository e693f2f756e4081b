"""What a store says. A report never solves anything, and loads no solver."""

import math
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.study.report import curves, page, tables
from hybrid.study.report.contradictions import ContradictionWarning, contradictions_in
from hybrid.study.report.measures import summary_of
from hybrid.study.report.plots.bounds import plot_bounds
from hybrid.study.report.plots.scatter import plot_scatter
from hybrid.study.report.plots.steps import plot_profile, plot_solved
from hybrid.study.report.plots.style import axes
from hybrid.study.report.plots.time import plot_time
from hybrid.study.report.records import Column, Record, by_sample, read_details, read_records
from instances.errors import InputError, seconds, unknown
from instances.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Path = str | os.PathLike[str]


class Report:
    """The tables and plots of a study, as it was last run.

    Each `to_` method returns its text, and also writes it if given a `path`. Each `plot_` method draws on the
    matplotlib axes `ax`, or on new ones, and returns them.

    Args:
        store: The study's SQLite file. The study may still be running.
        shift: The seconds by which the geometric mean of the times is shifted.

    Attributes:
        runs: A record of each run that has ended.
        summaries: The figures of each configuration.
        contradictions: A sentence for each configuration that another run refutes.
    """

    def __init__(self, store: _Path, *, shift: float = 1.0) -> None:
        if seconds("the shift", shift) == math.inf:
            raise InputError("the shift must be finite")
        self._path, self._shift = Path(store).absolute(), shift
        self._records = read_records(Path(store))
        self.runs = self._records.runs
        self.summaries = [summary_of(column, shift) for column in self._records.columns]
        # Reading each run's sample is slow, so it waits until some runs seem to disagree.
        self.contradictions = contradictions_in(self.runs) and contradictions_in(by_sample(self._path, self.runs))
        if self.contradictions:
            message = f"{tables.alarm(self.contradictions)}. {self.contradictions[0]}"
            warnings.warn(message, ContradictionWarning, stacklevel=2)

    def __repr__(self) -> str:
        return tables.as_text(self._records, self.summaries, self.contradictions, self._shift)

    def result(self, run: Record) -> dict[str, Any] | None:
        """The run's whole result, as `to_dict` gave it: design, statistics and bounds. None if it failed."""
        result: dict[str, Any] | None = read_details(self._path, "result", [run])[0]
        return result

    def to_csv(self, path: _Path | None = None) -> str:
        """A row for each run."""
        return _saved(tables.as_csv(self._records), path)

    def to_latex(self, path: _Path | None = None) -> str:
        """The table of configurations."""
        return _saved(tables.as_latex(self._records, self.summaries, self.contradictions, self._shift), path)

    def to_html(self, path: _Path | None = None) -> str:
        """One page with the tables and the plots, which needs no other file and no network."""
        html = page.as_html(self._path, self._records, self.summaries, self.contradictions, self._shift, self._splits())
        return _saved(html, path)

    def to_pandas(self) -> Any:
        """A data frame with the rows of the CSV."""
        try:
            import pandas
        except ImportError:
            raise InputError("a data frame needs pandas: pip install 'hybrid-benders[pandas]'") from None
        header, *rows = tables.rows(self._records)
        return pandas.DataFrame(rows, columns=header)

    def plot_profile(self, ax: "Axes | None" = None) -> "Axes":
        """The share of runs that each configuration proves within a factor of the fastest."""
        return plot_profile(self._records.columns, axes(ax))

    def plot_solved(self, ax: "Axes | None" = None) -> "Axes":
        """The instances that each configuration proves against time."""
        return plot_solved(self._records.columns, axes(ax))

    def plot_scatter(self, x: str, y: str, ax: "Axes | None" = None) -> "Axes":
        """The time of each run under one configuration against its time under another."""
        return plot_scatter(self._column(x), self._column(y), axes(ax))

    def plot_bounds(self, instance: str, ax: "Axes | None" = None) -> "Axes":
        """The objective and the bound over time on one instance, at the first seed."""
        if instance not in self._records.instances:
            raise unknown("instance", instance, self._records.instances)
        runs = [run for run in self.runs if run.instance == instance and run.repeat == 0]
        return plot_bounds(self._names(), runs, read_details(self._path, "bounds", runs), axes(ax))

    def plot_time(self, ax: "Axes | None" = None) -> "Axes":
        """Where the time of each configuration went."""
        return plot_time(self._names(), self._splits(), axes(ax))

    def _names(self) -> list[str]:
        return [column.name for column in self._records.columns]

    def _column(self, name: str) -> Column:
        if name not in self._names():
            raise unknown("configuration", name, self._names())
        return self._records.columns[self._names().index(name)]

    def _splits(self) -> Sequence[dict[str, float]]:
        sound = ([run for run in column.runs if not run.failed] for column in self._records.columns)
        return [curves.time_split(runs, read_details(self._path, "time", runs)) for runs in sound]


def _saved(text: str, path: _Path | None) -> str:
    if path is not None:
        write_atomically(path, text)
    return text
