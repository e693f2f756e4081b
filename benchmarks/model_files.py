"""The time and the memory to read a model file, and to split it if it is SMPS, against SCIP's time to read it.

Usage: python benchmarks/model_files.py FOLDER, which holds storm.smps, stormg2-125.smps and stormg2-1000.smps
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from pyscipopt import Model

from hybrid import split
from hybrid.classical.files import read_model
from instances.models.smps import files_of_set, read_smps


def measured(path: Path, by_scip: bool) -> tuple[float, float]:
    """The seconds, and the growth of the process's peak memory in MiB."""
    model = Model()
    model.hideOutput()
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    model.readProblem(str(path)) if by_scip else (split if path.suffix == ".smps" else read_model)(path)
    return time.perf_counter() - start, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def listed(source: Path, count: int, folder: Path) -> Path:
    """A set that lists a sample of `source`, whose right-hand sides are random, scenario by scenario."""
    files = files_of_set(source)
    drawn = read_smps(files, count, 0)
    rows, period = [drawn.core.row_names[element.row] for element in drawn.tree.elements], [*drawn.periods.numbers][1]
    with (folder / f"{count}.sto").open("w") as file:
        print("STOCH\nSCENARIOS DISCRETE", file=file)
        for k, values in enumerate(drawn.tree.values):
            print(f" SC S{k} ROOT {1 / count} {period}", file=file)
            file.writelines(f" RHS {row} {value}\n" for row, value in zip(rows, values, strict=True))
        print("ENDATA", file=file)
    (path := folder / f"storm-{count}.smps").write_text(f"{files[0].absolute()}\n{files[1].absolute()}\n{count}.sto\n")
    return path


def rewritten(source: Path, target: Path) -> None:
    """Writes the extensive form in the format of `target`."""
    model = Model()
    model.hideOutput()
    model.readProblem(str(source))
    model.writeProblem(str(target), verbose=False)


def main(data: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        runs = [(data / "stormg2-1000.smps", by_scip) for by_scip in (True, False)]
        runs += [(listed(data / "storm.smps", count, Path(folder)), False) for count in (1_000, 10_000)]
        for path in (Path(folder, "stormg2-125.mps"), Path(folder, "stormg2-125.lp")):
            fresh.submit(rewritten, data / "stormg2-125.smps", path).result()
            runs += [(path, True), (path, False)]
        for path, by_scip in runs:
            seconds, memory = fresh.submit(measured, path, by_scip).result()
            print(f"{path.name:18} {'SCIP' if by_scip else 'hybrid':7} {seconds:6.2f} s {memory:6.0f} MiB", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
