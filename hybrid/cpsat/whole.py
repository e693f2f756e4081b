"""The CP-SAT model that was split: its names, its subproblems, and the verification of its solutions."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from cuts.cpsat.circuits import assignment, subtours
from cuts.cpsat.linear import linear
from cuts.cpsat.relaxation import Relaxation, generator_of
from cuts.cpsat.resources import area, energy
from cuts.cpsat.routes import capacity
from cuts.cpsat.rows import packing, projection
from hybrid.custom.result import Solution
from hybrid.custom.selecting import flattened, matching
from hybrid.reporting.figures import counted
from instances.errors import InputError
from instances.names import printable, quoted
from subproblems.budget import Budget
from subproblems.copies import copies
from subproblems.cpsat.box import variable_of
from subproblems.cpsat.constraints import truth
from subproblems.cpsat.identical import Match, matches
from subproblems.cpsat.reading import expression_of, proto_of, read, working_copy
from subproblems.cpsat.restating import choices
from subproblems.cpsat.solving import QUICK, new_solver, status_of
from subproblems.cpsat.structure import Structure
from subproblems.subproblem import Subproblem

RELAXATIONS: Sequence[Relaxation] = (projection, energy, area, packing, assignment, subtours, capacity, linear)


@dataclass(frozen=True)
class CpSatSolution(Solution):
    """A solution of a CP-SAT model. `solution[x]` is the value of a variable, a literal, an expression or a name."""

    vector: Sequence[int] = field(default=(), repr=False)
    """The value of each of the model's variables, in its order."""

    def __getitem__(self, key: Any) -> Any:
        return self.values[key] if isinstance(key, str | tuple) else expression_of(key).at(self.vector)

    __iter__ = None


class Whole:
    """What `split` has found in a CP-SAT model. Cut generators see it as `context.instance`."""

    def __init__(self, model: Any, master: Any, most_blocks: int) -> None:
        self._judge = working_copy(model)
        self.proto = proto_of(self._judge)
        """The model as a `CpModelProto`."""
        self.names = _distinct([variable.name for variable in self.proto.variables])
        """The name of each of its variables. One that has none, or shares it, gets # and its index."""
        self.hint = dict(zip(self.proto.solution_hint.vars, self.proto.solution_hint.values, strict=True))
        self.number = {name: number for number, name in enumerate(self.names)}
        self.structure = structure = Structure(
            read(self.proto), self.names, set(self._chosen(model, master)), most_blocks
        )
        found = [generator_of(relaxation, structure) for relaxation in RELAXATIONS]
        self.generators = [generator for generator, _ in found]
        self._useful = [generator.name for generator, useful in found if useful]
        self.choices = groups = choices(structure.model, structure.master)
        self.choice_of = {variable_of(literal): k for k, (literals, _) in enumerate(groups) for literal in literals}
        self._matches: dict[str, Match] = {}
        self.subproblems = list(self._subproblems(matches(structure.blocks, self.choice_of)))

    def constraints(self, kind: str) -> list[Any]:
        """The model's constraints of one kind, such as "no_overlap", each as a `ConstraintProto`."""
        return [constraint for constraint in self.proto.constraints if constraint.WhichOneof("constraint") == kind]

    def describe(self) -> list[str]:
        """The structure, as lines for a log."""
        structure, parts = self.structure, self.subproblems
        lines = [
            f"model: {counted(len(self.names), 'variable')}, {counted(len(self.proto.constraints), 'constraint')}",
            f"master: {counted(len(structure.master), 'variable')}, {counted(len(structure.rows), 'constraint')}",
        ]
        if not parts:
            return [*lines, "no blocks: every constraint is in the master"]
        blocks = (
            f"{counted(len(parts), 'CP-SAT block')} of up to {counted(max(len(p.variables) for p in parts), 'link')}"
        )
        found = {
            "copies": sum(part.copy is not None for part in parts),
            "with parts": sum(part.parts is not None for part in parts),
            "with a cost variable": sum(part.cost is not None for part in parts),
        }
        lines.append(f"{blocks}: {', '.join(f'{count} {what}' for what, count in found.items())}")
        return [*lines, f"relaxations: {', '.join(self._useful) or 'none'}"]

    def assembled(self, solution: Solution) -> list[int]:
        """The values of the model's variables, from those of the master and the blocks' witnesses."""
        structure = self.structure
        point = structure.box.least.copy()
        for name, match in self._matches.items():
            witness = solution.witnesses[name]
            # A part also solves what it sees of the other components. The witness that saw most links comes last.
            pieces = (
                [piece for part in witness for piece in part] if structure.blocks[match.original].splits else witness
            )
            for _, values in sorted(pieces, key=lambda piece: piece[0]):
                for variable in values.keys() & match.variables.keys():
                    point[match.variables[variable]] = values[variable]
        for variable in structure.master:
            point[variable] = round(solution.values[structure.names[variable]])
        return structure.lowered(point)

    def in_master(self, vector: Sequence[int]) -> dict[Any, int]:
        """The master's variables at a point of the model."""
        point = self.structure.lifted(vector)
        return {name: point[variable] for name, variable in self.structure.with_twins.items()}

    def reference(self) -> tuple[Any, dict[Any, Any]]:
        """For the audit: the model as the user stated it, and what each of the master's variables stands for there."""
        structure, model = self.structure, self._judge.clone()
        model.clear_hints()
        meaning = {variable: model.get_int_var_from_proto_index(variable) for variable in range(structure.size)}

        for variable, (integer, value) in structure.options.items():
            option = meaning[variable] = model.new_bool_var("")
            model.add(meaning[integer] == value).only_enforce_if(option)
            model.add(meaning[integer] != value).only_enforce_if(~option)

        def meant(variable: int) -> Any:
            if variable in structure.defined:
                terms, offset = structure.defined[variable]
                return offset + sum(weight * meant(other) for other, weight in terms.items())
            if variable not in meaning:
                _, original, literal = next(clone for clone in structure.clones if clone.variable == variable)
                holds, twin = truth(literal), model.new_int_var(*structure.box.span({variable: 1}), "")
                model.add(
                    (on := model.new_bool_var("")) == holds.at({variable_of(literal): meant(variable_of(literal))})
                )
                model.add(twin == meaning[original]).only_enforce_if(on)
                model.add(twin == structure.idle(variable, original)).only_enforce_if(~on)
                meaning[variable] = twin
            return meaning[variable]

        return model, {name: meant(variable) for name, variable in structure.with_twins.items()}

    def accepts(self, vector: Sequence[int]) -> bool:
        """Whether CP-SAT finds these values to be a solution of the model as the user stated it."""
        hint = self._judge
        hint.clear_hints()
        hint.proto.solution_hint.vars.extend(range(len(vector)))
        hint.proto.solution_hint.values.extend(vector)
        solver = new_solver(Budget(), fix_variables_to_their_hinted_value=True, linearization_level=0, **QUICK)
        return status_of(solver, hint) == "OPTIMAL" and list(solver.response_proto.solution) == list(vector)

    def _chosen(self, model: Any, master: Any) -> Iterator[int]:
        if master is None:
            raise InputError("say which variables of the CP-SAT model the master chooses, with master= or --master")
        texts = set()
        for entry in flattened(master):
            if isinstance(entry, str):
                texts.add(entry)
            elif not isinstance(getattr(entry, "index", None), int) or not hasattr(entry, "is_integer"):
                raise InputError(f"master takes CP-SAT variables, names and patterns, not {quoted(entry)}")
            elif getattr(entry if entry.index >= 0 else ~entry, "model_proto", model.proto) is not model.proto:
                raise InputError(f"the master variable {printable(entry)} is not a variable of this model")
            else:
                yield variable_of(entry.index)
        if texts:
            stated = [variable.name or name for variable, name in zip(self.proto.variables, self.names, strict=True)]
            yield from (self.number[text] for text in texts & self.number.keys())
            yield from matching(stated, texts - self.number.keys()).nonzero()[0].tolist()

    def _subproblems(self, found: Sequence[Match]) -> Iterator[Subproblem]:
        structure, families = self.structure, defaultdict[int, list[int]](list)
        for place, match in enumerate(found):
            families[match.original].append(place)
            self._matches[f"block {place + 1}"] = match
        for original, places in families.items():
            block, blocks = structure.blocks[original], [structure.blocks[place] for place in places]
            costs = [None if one.cost is None else structure.names[one.variables[one.cost]] for one in blocks]
            ways: Any = {way: [n for n, link in block.links.items() if link.direction == way] for way in ("down", "up")}
            monotone = len(ways["down"]) == len(block.links) or ways
            if len(places) == 1:
                parts = block.parts if block.splits else None
                yield Subproblem(
                    f"block {original + 1}", block.links, block, monotone=monotone, cost=costs[0], parts=parts
                )
            else:
                links = {place + 1: found[place].links for place in places}
                yield from copies("block", links, block, monotone=monotone, cost=dict(zip(links, costs, strict=True)))


def _distinct(names: Sequence[str]) -> list[str]:
    count = Counter(names)
    distinct = [name if name and count[name] == 1 else f"{name}#{number}" for number, name in enumerate(names)]
    return distinct if len(set(distinct)) == len(names) else [f"{name}#{number}" for number, name in enumerate(names)]
