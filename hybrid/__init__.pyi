"""The public API, a name a line. Type checkers read this list, and so does `__init__.py`.

`hybrid.signatures` is only a stub, so a comment names the module that defines each of its functions.
"""

from cuts.candidate import Candidate as Candidate
from cuts.context import Context as Context
from cuts.cut import Cut as Cut
from cuts.generator import cut_generator as cut_generator
from cuts.names import at_least as at_least
from cuts.sonet.variables import count as count
from cuts.sonet.variables import on_ring as on_ring
from cuts.sonet.variables import ring_set as ring_set
from cuts.sonet.variables import ring_sets_in as ring_sets_in
from cuts.sonet.variables import served as served
from cuts.sonet.variables import together as together
from cuts.strengthen import strengthener as strengthener
from hybrid.auditing.report import AuditReport as AuditReport
from hybrid.classical.given import Matrices as Matrices
from hybrid.classical.given import add_block as add_block
from hybrid.classical.splitting import split as split
from hybrid.custom.result import Solution as Solution
from hybrid.engine.checks import Checks as Checks
from hybrid.engine.problem import Evaluation as Evaluation
from hybrid.engine.problem import Problem as Problem
from hybrid.engine.result import Result as Result
from hybrid.plugins.heuristic import HeuristicContext as HeuristicContext
from hybrid.plugins.heuristic import heuristic as heuristic
from hybrid.signatures import audit as audit  # hybrid.sonet.auditing.audit
from hybrid.signatures import audit_problem as audit_problem  # hybrid.auditing.custom
from hybrid.signatures import benders as benders  # hybrid.engine.loop
from hybrid.signatures import decompose as decompose  # hybrid.decomposition
from hybrid.signatures import solve as solve  # hybrid.sonet.solve
from hybrid.sonet.results.plot import plot as plot
from hybrid.sonet.results.result import RingResult as RingResult
from hybrid.state.events import Event as Event
from hybrid.state.events import Stop as Stop
from hybrid.state.options import Options as Options
from hybrid.state.run import Run as Run
from hybrid.state.signals import Interrupted as Interrupted
from hybrid.study.definition import Study as Study
from hybrid.study.report import Report as Report
from instances.errors import InputError as InputError
from instances.errors import InputWarning as InputWarning
from instances.sonet.design import Design as Design
from instances.sonet.design import Ring as Ring
from instances.sonet.generate import generate as generate
from instances.sonet.instance import Instance as Instance
from instances.sonet.load import load as load
from instances.sonet.save import save as save
from instances.sonet.verify import verify as verify
from master.errors import PluginError as PluginError
from master.errors import RunError as RunError
from master.errors import SolverError as SolverError
from master.loop import Loop as Loop
from master.model import Master as Master
from master.numerics.objective import Objective as Objective
from subproblems.budget import Budget as Budget
from subproblems.copies import copies as copies
from subproblems.cpsat.solving import cpsat_verdict as cpsat_verdict
from subproblems.sonet.ranges import ranges as ranges
from subproblems.subproblem import Failure as Failure
from subproblems.subproblem import Subproblem as Subproblem
from subproblems.verdict import Feasible as Feasible
from subproblems.verdict import Infeasible as Infeasible
from subproblems.verdict import LowerBound as LowerBound
from subproblems.verdict import Undecided as Undecided
from subproblems.verdict import Verdict as Verdict

__version__: str
