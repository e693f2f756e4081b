"""Finds the three files of an SMPS set, and reads them as one stochastic program."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from instances.errors import InputError, located, whole_number
from instances.limits import MAX_SCENARIO_VALUES
from instances.models.mps import Core, read_mps
from instances.models.periods import Periods, read_periods
from instances.models.scenarios import Tree, every_scenario, sample
from instances.models.source import ending, model_text
from instances.models.stoch import read_laws
from instances.names import printable

_KINDS = ("core", "time", "stoch")
# Some collections put a variant after the suffix, as in env.sto.large.
_NAME = re.compile(r"(.*)\.(?:(core?|mps)|(time?)|(sto|stoch?))(\.(?!(?:gz|bz2|xz)$)[^.]+)?(?:\.gz|\.bz2|\.xz)?", re.I)


@dataclass(frozen=True, eq=False)
class Stochastic:
    """A stochastic program. `sample` has the size and the seed, if the scenarios were drawn."""

    core: Core
    periods: Periods
    tree: Tree
    sample: dict[str, int] | None


def read_smps(files: list[Path], samples: int | None, seed: int) -> Stochastic:
    """The program in a core, a time and a stoch file, with every scenario or with so many `samples`."""
    samples, seed = None if samples is None else whole_number("samples", samples, 1), whole_number("seed", seed, 0)
    texts = list(map(model_text, files))
    with located(str(files[0])):
        core = read_mps(texts[0])
        if not core.linear:
            raise InputError("the core of a stochastic program must be linear")
    with located(str(files[1])):
        periods = read_periods(texts[1], core)
    with located(str(files[2])):
        laws, stages = read_laws(texts[2], core, periods), len(periods.numbers)
        tree = every_scenario(laws, stages) if samples is None else sample(laws, stages, samples, seed)
        copies = tree.node.max(axis=0) + 1
        if (size := copies[periods.of_row].sum() + copies[periods.of_column].sum()) > MAX_SCENARIO_VALUES:
            raise InputError(
                f"its {copies[-1]:,} scenarios have {size:,} rows and columns, and the limit is "
                f"{MAX_SCENARIO_VALUES:,}: solve fewer with --samples N"
            )
    return Stochastic(core, periods, tree, None if samples is None else {"size": samples, "seed": seed})


def files_of_set(path: Path) -> list[Path] | None:
    """The core, time and stoch files of the set that `path` lists or belongs to. None if it is not SMPS."""
    if ending(path) == ".smps":
        text = model_text(path)
        with located(str(path)):
            return _listed(path, text)
    kind, stem = _kind(path)
    if kind is None or ending(path) in (".mps", ".lp", ".cip"):
        return None
    if not os.path.isfile(path):
        model_text(path)
    others = [(file, *_kind(file)) for file in _beside(path)]
    alone = not any(of not in (None, kind) and _related(stem, other) for _, of, other in others)
    if alone and not ending(path).startswith((".tim", ".sto")):
        return None
    with located(str(path)):
        return [path if k == kind else _partner(stem, k, {f: s for f, of, s in others if of == k}) for k in _KINDS]


def _kind(path: Path) -> tuple[str | None, str]:
    """Which of the three a file is by its name, and the rest of that name."""
    if not (name := _NAME.fullmatch(path.name)):
        return None, ""
    return next(kind for k, kind in enumerate(_KINDS) if name[k + 2]), (name[1] + (name[5] or "")).lower()


def _beside(path: Path) -> list[Path]:
    try:
        return sorted(path.parent.iterdir())
    except OSError:
        return []


def _related(stem: str, other: str) -> bool:
    """Whether one name is the other, or adds a variant to it as storm-125 does to storm."""
    short, long = sorted((stem, other), key=len)
    return long.startswith(short) and not long[len(short) :][:1].isalnum()


def _partner(stem: str, kind: str, stems: dict[Path, str]) -> Path:
    found = [file for file, other in stems.items() if other == stem]
    found = found or [file for file, other in stems.items() if _related(stem, other)]
    # A .cor file comes before an .mps file, and a plain file before its packed copy.
    best = sorted(found, key=lambda file: (ending(file) == ".mps", len(file.name)))
    if not found:
        raise InputError(f"no {kind} file of the same name is beside it: list the three files in a .smps file")
    if len({stems[file] for file in found}) > 1:
        names = printable(", ".join(file.name for file in found[:5]))
        raise InputError(f"several {kind} files are beside it ({names}): name one, or list the set in a .smps file")
    return best[0]


def _listed(path: Path, text: str) -> list[Path]:
    lines = [line for line in map(str.strip, text.split("\n", 1000)[:1000]) if line and line[0] not in "*#"]
    files = [_resolved(path, line) for line in lines]
    kinds = [_kind(file)[0] for file in files]
    if len(files) == 3 and all(kind in (None, usual) for kind, usual in zip(kinds, _KINDS, strict=True)):
        return files
    for kind, suffix in zip(_KINDS, (".cor", ".tim", ".sto"), strict=True):
        if kinds.count(kind) != 1:
            raise InputError(f"it must list a {suffix} file, and only one, on a line of its own")
    return [files[kinds.index(kind)] for kind in _KINDS]


def _resolved(path: Path, line: str) -> Path:
    """A list that was written on Windows has its slashes the other way, a drive, and any case."""
    names = [name.strip("\"'").replace("\\", "/") for name in (line, line.split()[0])]
    files = [path.parent / name for name in names]
    near = (file for file in _beside(path) for name in names if file.name.lower() == Path(name).name.lower())
    return next(filter(os.path.isfile, files), None) or next(near, files[0])
