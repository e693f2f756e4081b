"""The public functions with their options by name. `python .ci/signatures.py` writes this file."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from typing import Any, TypedDict, Unpack

from pyscipopt.scip import Model, Variable

from hybrid.auditing.report import AuditReport
from hybrid.engine.problem import Problem
from hybrid.engine.result import Result
from hybrid.sonet.results.result import RingResult
from hybrid.state.options import Options
from subproblems.subproblem import Subproblem

class BendersOptions(TypedDict, total=False):
    mode: str
    """Use branch-and-check, or solve the master again after each round of cuts: "check", "iterate". Default:
    "check"."""
    cuts: Any
    """The cut generators to use; 'default' stands for the usual ones and those of plugins, and 'none' for none. Give a
    list of names, or of the generators themselves."""
    heuristics: Any
    """The heuristics to use; 'default' stands for the usual ones and those of plugins, and 'none' for none. Give a list
    of names, or of the heuristics themselves."""
    plugin: Any
    """Plugins to load, for their cut generators, heuristics and strengtheners. Each is a file, a module or a decorated
    function."""
    params: Mapping[str, Any] | None
    """Parameters of cut generators and heuristics. Give a mapping such as `{"nogood.effort": 500}`."""
    strengthen: Any
    """How a no-good is shrunk to a core: none, greedy, deletion, additive, quickxplain, dfbs, or a plugin's name. The
    function itself is accepted too. Default: "deletion"."""
    start: Any
    """A solution to begin from, or a result that has one; it is verified first."""
    checkpoint: str | PathLike[str] | None
    """Save the run in this file as it goes, and resume from the file if it exists."""
    reuse: Any
    """Start from the cuts and the solution in this checkpoint, of a problem that may have changed since. A result is
    accepted too."""
    recheck: bool
    """Check each saved cut again before it counts; turn this off only if no check or plugin has changed. Default:
    True."""
    time_limit: float | None
    """The most seconds of wall-clock time for the solve."""
    seed: int
    """The random seed; the same seed gives the same run, unless time limits or short budgets step in. Default: 0."""
    trace: str | PathLike[str] | None
    """Write one line of JSON for each event to this file."""
    on_event: Any
    """A function that is called with each `Event`, and may raise `Stop`."""
    progress: bool
    """Log progress to standard error. Default: False."""

class DecomposeOptions(BendersOptions, total=False):
    workers: int | None
    """Check subproblems in this many processes; the default is this one."""
    scheduler: Any
    """Check subproblems on Dask: the address of a scheduler, a cluster or a client."""
    check_time: float | None
    """The seconds for the first try of a check, which gets more while its candidate matters; inf for no limit. With
    that or None, nothing in the run but `time_limit` depends on the clock. Default: 0.1."""
    confirm: str
    """When an independent search must confirm SCIP's proof; 'auto' is where the model's numbers are wide: "auto",
    "always", "never". Default: "auto"."""
    level: str
    """When the level method takes over a master and blocks that are all LPs; 'auto' is once plain rounds are many:
    "auto", "always", "never". Default: "auto"."""
    keep: str
    """The blocks whose rows the master holds too, as names or patterns with commas between, such as 'block 1'; 'auto'
    keeps blocks once cuts get nowhere, and 'none' never. Default: "auto"."""
    cut_groups: int | None
    """Sum the optimality cuts of each round into this many; 1 is single-cut, and the default multi-cut."""
    pareto: bool
    """Of the optimal duals of an LP block, take one whose cut is Pareto-optimal. Default: False."""

class SolveOptions(BendersOptions, total=False):
    rings: int | None
    """The most rings. Like the next two, it overrides the source's limit. If neither gives one, rings are unlimited."""
    max_nodes: int | None
    """The most nodes on a ring. It is required if the source does not state it."""
    capacity: int | None
    """The most channels on a ring. It is required if the source has volumes and does not state it."""
    uncapacitated: bool
    """Whether to drop the capacity. The volumes are kept. Default: False."""
    merge: str | None
    """"sum" or "max", to combine the volumes of a pair that is listed more than once. By default such a pair is
    refused, unless it has one volume in both directions."""
    channel_size: int | float | str | Decimal | Fraction | None
    """The volume of one channel. Each demand is its volume divided by this, rounded up."""
    format: str | None
    """The file's format, such as "gml", "matrix" or "edges". By default it is recognised by content."""
    encoding: str | None
    """The code page of a file that is not Unicode, such as "cp1250". By default it is guessed."""
    decimal: str | None
    """"point" or "comma", the decimal mark of a file whose numbers leave it open."""
    sheet: str | None
    """The sheet to read, in a workbook with several tables."""
    strategy: str
    """A master formulation, or a baseline: "hybrid", "counts", "compact", "cp", "rd1", "rd2", "rd3", "rd3-rd2".
    Default: "hybrid"."""
    cp: str
    """The back end of the assignment subproblem: "native", "python-constraint". Default: "native"."""
    threads: int
    """With more than 1, local search runs beside the proof; only 1 is reproducible. Default: 1."""
    ranges: bool
    """Give the least and most channels that each pair can have on each ring. Default: False."""
    local_search: bool
    """Look for good designs before and during the tree search. Default: True."""
    pricing: str
    """When to price the node sets, and not list them: "auto", "always", "never". Default: "auto"."""
    drop_sets: bool
    """Leave out the node sets that their reduced cost rules out. Default: True."""
    cp_effort: int
    """The search nodes that CP may spend on one candidate's counts. Default: 2000."""
    monotone_cache: bool
    """Answer CP's questions from earlier verdicts on larger or smaller counts. Default: False."""
    cut_frequency: int
    """Cut fractional points at every Nth level of the tree; 0 means the root only. Default: 0."""
    rising_total: bool
    """For strategy cp: try each total in rising order, in place of branch and bound. Default: True."""
    count_bound: str
    """For strategy cp: what gives each node its least count: "none", "degree", "demand". Default: "degree"."""
    implied_pairs: bool
    """For strategy cp: the implied constraints n_i + n_j >= 3. Default: True."""
    implied_hubs: bool
    """For strategy cp: the implied constraints n_i + n_j >= 4. Default: True."""
    implied_triples: bool
    """For strategy cp: the implied constraints on three nodes. Default: True."""
    degree_cap: bool
    """For strategy cp: without capacities, no count is above the node's degree. Default: True."""
    pair_rule: bool
    """For strategy cp: every ring in use holds a pair. Default: True."""
    merge_rule: bool
    """For strategy cp: no two rings could be merged into one. Default: True."""
    neighbour_rule: bool
    """For strategy cp: a node on one or two rings has all its neighbours on them. Default: True."""
    count_order: str
    """For strategy cp: which node gets its count next: "min-degree", "max-degree", "smallest-domain". Default:
    "min-degree"."""
    node_order: str
    """For strategy cp: which node is tried on a ring next: "fewest-rings", "listed". Default: "fewest-rings"."""
    sbds: bool
    """For strategy cp: break the symmetry between rings during search. Default: True."""
    early_split: bool
    """For strategy cp: test the capacities at every search node, not only at leaves. Default: True."""
    scip_symmetry: bool
    """For the rd strategies: leave SCIP's own symmetry handling on. Default: True."""

def benders(problem: Problem, options: Options | None = None, **keywords: Unpack[BendersOptions]) -> Result:
    """Solve a `Problem` by logic-based Benders decomposition.

    Args:
        problem: The problem. Each run needs a new one.
        options: All the options as one object, in place of the keywords. It may be of a subclass of `Options`.
    """

def decompose(
    model: Model,
    variables: Mapping[Any, Variable],
    subproblems: Subproblem | Iterable[Subproblem],
    *,
    instance: Any = None,
    **keywords: Unpack[DecomposeOptions],
) -> Result:
    """Optimise `model` over the points that all the `subproblems` accept, and prove the optimum.

    Args:
        model: The master. It is solved in place, so each run needs a new one.
        variables: The variables that subproblems and cuts may use, by name. A name is any hashable value.
        subproblems: One `Subproblem`, or several.
        instance: What plugins see as `context.instance`.

    Returns:
        The best verified `Solution` and the proved bound, both with the sign of the model's objective.

    Raises:
        InputError: The model, a subproblem or an option is invalid.
        RunError: A check, a plugin or SCIP failed. The error's `result` has the best solution so far.
        Interrupted: Ctrl-C or SIGTERM ended the run. This has a `result` too.
    """

def solve(instance: Any, **keywords: Unpack[SolveOptions]) -> RingResult:
    """Find a design with the fewest ADMs, and prove that it is optimal.

    Args:
        instance: An `Instance`, or anything else that `load` takes.

    Returns:
        The best verified design and the proved bound. An infeasible instance and a time limit are results too.

    Raises:
        InputError: The instance or an option is invalid.
        RunError: A plugin or a solver failed. The error's `result` has the best design so far.
        Interrupted: Ctrl-C or SIGTERM ended the run. This has a `result` too.
    """

def audit(
    instance: Any = None,
    *,
    cut_time_limit: float = 10.0,
    count: int | None = None,
    save: str | PathLike[str] | None = None,
    **keywords: Unpack[SolveOptions],
) -> AuditReport:
    """Solve a ring design instance, and test each cut that is made against an independent model.

    The options are those of `solve`, except that each solve has 60 seconds if there is no `time_limit`.

    Args:
        instance: Anything that `load` takes. With None, small random instances are searched for a counter-example,
            and the report is on the smallest one that has a wrong cut.
        cut_time_limit: The most seconds for each search of the independent model.
        count: How many random instances to try. The default is 50.
        save: The file to which the counter-example is written. By default it is not saved.
    """

def audit_problem(
    model: Model,
    variables: Mapping[Any, Variable],
    subproblems: Subproblem | Iterable[Subproblem],
    *,
    reference: Callable[[], tuple[Any, Mapping[Any, Any]]] | Any = None,
    instance: Any = None,
    cut_time_limit: float = 10.0,
    **keywords: Unpack[DecomposeOptions],
) -> AuditReport:
    """Run `decompose` with the same arguments, and test each cut that it makes against its promise.

    Args:
        model: The master, as for `decompose`.
        variables: Its variables by name.
        subproblems: The checks. The cuts in their verdicts are tested too, under the name "check".
        reference: `reference()` builds the whole problem as a new SCIP or CP-SAT model, with no decomposition and no
            cut, and returns it with its variables under the master's names. A CP-SAT model whose variables have those
            names may be given as it is. For the output of `split`, the default is the model that was split.
        instance: What plugins see as `context.instance`.
        cut_time_limit: The seconds for each search of the reference.
    """
