"""Classical Benders against SCIP and HiGHS on the whole model, SCIP's own Benders, and BendersLib.

    python benchmarks/two_stage.py run [NAME...] [--solver hybrid,scip] [--time-limit S] [--set workers=2] [--seed N]
    python benchmarks/two_stage.py report

`run` needs HYBRID_DATA. A NAME is a model, the path of any SMPS or MPS file that minimises, or one of the groups sslp,
facility and miplib; the default is the first two groups. `--set samples=N` draws scenarios, for our solver alone.
Each run has a process of its own, and adds a line to the file of results, from which `report` makes the table.
Both exit with 1 if one of our answers is wrong.
"""

import argparse
import ast
import csv
import json
import math
import os
import re
import subprocess
import sys
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
from benchmarks.two_stage_models import build
from benchmarks.two_stage_peers import SOLVERS

DATA = Path(os.environ.get("HYBRID_DATA", "."), "two-stage")
SSLP = ["5_25_50", "5_25_100", "15_45_5", "15_45_10", "15_45_15", "10_50_50", "10_50_100", "10_50_500"]
GROUPS = {
    "sslp": [f"sslp_{size}" for size in SSLP],
    "facility": ["cap41-B-100", "cap41-C-500", "cap111-C-100", "cap81-B-100", "cap81-I-100", "capa-14000"],
    "miplib": ["bell5", "blend2", "dcmulti", "egout", "flugpl", "rgn"],
}


def file_of(name: str, seed: int, folder: Path) -> Path:
    """The model's file. A facility model is written to `folder` when it is first needed."""
    if Path(name).is_file():
        return Path(name)
    if not name.startswith("cap"):
        return DATA / (f"sslp/{name}.smps" if name.startswith("sslp") else f"miplib/{name}.mps")
    path = folder / f"{name}.{seed}.mps"
    if not path.exists():
        draft = path.with_suffix(".draft.mps")
        build(name, DATA / "facility", seed).writeProblem(str(draft), verbose=False)
        draft.rename(path)
    return path


def solve_here(solver: str, path: str, limit: str, options: str) -> None:
    """The child process: prints the outcome and the peak memory, and leaves without freeing anything."""
    outcome = SOLVERS[solver](path, float(limit), **json.loads(options))
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    print(json.dumps({**asdict(outcome), "megabytes": peak and int(peak[1]) // 1024}), flush=True)
    if solver != "hybrid":
        os._exit(0)


def measure(solver: str, path: Path, limit: float, options: dict[str, Any]) -> dict[str, Any]:
    """One run. A solver that crashes, or takes far longer than its limit, has found nothing."""
    command = [sys.executable, __file__, "child", solver, str(path), str(limit), json.dumps(options)]
    nothing = {"objective": None, "bound": None, "seconds": limit}
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=2 * limit + 60)
    except subprocess.TimeoutExpired:
        return {"status": "killed", **nothing}
    if done.returncode:
        return {"status": "crashed", **nothing, "error": done.stderr.strip().rpartition("\n")[2]}
    return json.loads(done.stdout.splitlines()[-1])


def is_wrong(record: dict[str, Any]) -> bool:
    """Whether a run contradicts the known optimum. All these models minimise, and scenarios are known for seed 1."""
    rows = csv.DictReader((DATA / "known.csv").read_text().splitlines())
    known = next((row["optimum"] for row in rows if row["name"] == record["name"]), "")
    if not known or (record["seed"] != 1 and record["name"].count("-") == 2):
        return False
    optimum, objective, bound = float(known), record["objective"], record["bound"]
    slack = 2e-6 * abs(optimum)
    too_high = record["status"] == "infeasible" or (bound is not None and bound > optimum + slack)
    return too_high or (objective is not None and objective < optimum - slack)


def cell(record: dict[str, Any] | None) -> str:
    """The seconds of a proof, and otherwise the gap."""
    if record is None:
        return ""
    objective, bound = record["objective"], record["bound"]
    if is_wrong(record):
        return "wrong"
    if record["status"] == "optimal":
        return f"{record['seconds']:.2f} s"
    if objective is None or bound is None:
        return record["status"] if record["status"] in ("killed", "crashed") else "no gap"
    return f"{abs(objective - bound) / abs(objective or 1):.2%}"


def run(arguments: argparse.Namespace) -> int:
    """The solvers take turns on each model."""
    options = {key: _value(text) for key, _, text in (setting.partition("=") for setting in arguments.set)}
    solvers = arguments.solver.split(",")
    if "benderslib" in solvers and not find_spec("benderslib"):
        print("BendersLib is not installed, so it is left out")
        solvers.remove("benderslib")
    wrong = False
    for name in [name for word in arguments.names or ["sslp", "facility"] for name in GROUPS.get(word, [word])]:
        path = file_of(name, arguments.seed, arguments.folder)
        name, records = path.stem if Path(name).is_file() else name, []
        for solver in solvers:
            label = " ".join([solver, *arguments.set]) if solver == "hybrid" else solver
            record = {"name": name, "seed": arguments.seed, "solver": label, "limit": arguments.time_limit}
            record |= measure(solver, path, arguments.time_limit, options if solver == "hybrid" else {})
            with (arguments.folder / "results.jsonl").open("a") as results:
                print(json.dumps(record), file=results)
            details = [
                f"{key} {record[key]}"
                for key in ("objective", "bound", "rounds", "megabytes", "error")
                if record.get(key)
            ]
            print(f"{name:15} {label:14} {cell(record):>9}  {', '.join(details)}", flush=True)
            wrong |= solver == "hybrid" and (is_wrong(record) or record["status"] == "crashed")
            records.append(record)
        best = min((record["objective"] for record in records if record["objective"] is not None), default=math.inf)
        ours = [record["bound"] for record in records if record["solver"].startswith("hybrid")]
        wrong |= any(bound is not None and bound > best + 2e-6 * abs(best) for bound in ours)
    return wrong


def report(arguments: argparse.Namespace) -> int:
    """A table of the last run of each solver on each model, and the mean times on those that a peer proves."""
    records = map(json.loads, (arguments.folder / "results.jsonl").read_text().splitlines())
    last = {(record["name"], record["solver"]): record for record in records if record["seed"] == arguments.seed}
    names, solvers = (list(dict.fromkeys(column)) for column in zip(*last, strict=True))
    print(f"| Model | {' | '.join(solvers)} |\n|---|{'--:|' * len(solvers)}")
    for name in names:
        print(f"| `{name}` | {' | '.join(cell(last.get((name, solver))) for solver in solvers)} |")
    proved = {key for key, record in last.items() if record["status"] == "optimal" and not is_wrong(record)}
    common = {name for name, solver in proved if not solver.startswith("hybrid")}
    for solver in solvers:
        runs = [last.get((name, solver)) for name in common]
        if runs and all(runs):
            mean = geometric_mean(r["seconds"] if (r["name"], solver) in proved else r["limit"] for r in runs)
            print(f"{solver}: {mean:.2f} s in geometric mean on the {len(runs)} models that a peer proves")
    return any(is_wrong(record) for (_, solver), record in last.items() if solver.startswith("hybrid"))


def _value(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text.split(",") if "," in text else text


def main() -> int:
    """Runs a command."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    running, reporting = commands.add_parser("run"), commands.add_parser("report")
    for command, action in ((running, run), (reporting, report)):
        command.set_defaults(action=action)
        command.add_argument("--folder", type=Path, default=Path("build/two-stage"), help="for models and results")
        command.add_argument("--seed", type=int, default=1, help="of the demand scenarios")
    running.add_argument("names", nargs="*", metavar="NAME")
    running.add_argument("--solver", default=",".join(SOLVERS), help="some of %(default)s")
    running.add_argument("--time-limit", type=float, default=60, metavar="S")
    running.add_argument("--set", action="append", default=[], metavar="OPTION=VALUE", help="an option of ours")
    arguments = parser.parse_args()
    if not (DATA / "known.csv").exists():
        parser.error("set HYBRID_DATA to the folder that holds two-stage/")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    return int(arguments.action(arguments))


if __name__ == "__main__":
    sys.exit(solve_here(*sys.argv[2:]) if sys.argv[1:2] == ["child"] else main())
