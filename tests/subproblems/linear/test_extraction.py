import runpy

import numpy as np
import pytest
from pyscipopt import Model

from subproblems.linear.scip import extraction, extraction_kernel
from subproblems.linear.scip.building import state
from subproblems.linear.scip.extraction import extract
from subproblems.linear.structure import find_blocks
from tests.subproblems.linear.blocks import block_of

INF = np.inf
CIP = """STATISTICS
  Problem name     : kinds
OBJECTIVE
  Sense            : maximize
  Offset           : +7
VARIABLES
  [continuous] <z>: obj=1.5, original bounds=[-inf,4]
  [binary] <a>: obj=2, original bounds=[0,1]
  [integer] <n>: obj=0, original bounds=[-2,+inf]
  [binary] <b>: obj=-3, original bounds=[0,1]
CONSTRAINTS
  [linear] <twice>: 1 <= +<z>[C] +2<n>[I] +<z>[C] +<a>[B] -<a>[B] <= 5;
  [logicor] <either>: logicor(<a>[B],<~b>[B]);
  [knapsack] <bag>: +3<a>[B] +4<b>[B] <= 5;
  [setppc] <one>: +<a>[B] +<b>[B] == 1;
  [varbound] <switch>: <z>[C] -4<a>[B] <= 0;
  [SOS1] <apart>: <n> (1), <b> (2);
END
"""


@pytest.mark.parametrize("compiled", [True, False])
def test_every_kind_of_linear_constraint_becomes_a_row(compiled, tmp_path, monkeypatch):
    if not compiled:
        source = extraction_kernel.__file__.partition("_kernel")[0] + "_kernel.py"
        monkeypatch.setattr(extraction, "kernel", type("Plain", (), runpy.run_path(source)))
    (tmp_path / "kinds.cip").write_text(CIP)
    model = Model()
    model.hideOutput()
    model.readProblem(str(tmp_path / "kinds.cip"))
    found = extract(model)
    program = found.program
    assert (found.names, found.sign, found.offset) == (["z", "a", "n", "b"], -1, -7)
    assert program.cost.tolist() == [-1.5, -2, 0, 3]
    assert (program.lower.tolist(), program.upper.tolist()) == ([-INF, 0, -2, 0], [4, 1, INF, 1])
    assert program.integer.tolist() == [False, True, True, True]
    rows = zip(program.lhs, program.matrix().toarray().tolist(), program.rhs, strict=True)
    assert dict(zip(found.row_names, rows, strict=True)) == {
        "twice": (1, [2, 0, 2, 0], 5),
        "either": (0, [0, 1, 0, -1], INF),
        "bag": (-INF, [0, 3, 0, 4], 5),
        "one": (1, [0, 1, 0, 1], 1),
        "switch": (-INF, [1, -4, 0, 0], 0),
    }
    assert [(other.name, other.kind, sorted(other.columns)) for other in found.nonlinear] == [("apart", "SOS1", [2, 3])]


def chain():
    """Column 0 is the master's. Columns 1 and 2 share a row, 3 and 4 are each linked, and 5 and 6 are not."""
    rows = [[1, 0, 0, 0, 0, 0, 0], [1, 2, 0, 0, 0, 0, 0], [0, 3, 4, 0, 0, 0, 0], [5, 0, 0, 6, 0, 0, 0]]
    rows += [[7, 0, 0, 0, 8, 0, 0], [0, 0, 0, 0, 0, 9, 0]]
    return block_of(range(1, 8), rows, [0] * 6, [9] * 6, [0] * 7, [1] * 7, [1, 0, 0, 0, 1, 0, 0], 7).program


def test_a_program_survives_a_model():
    model, program = Model(), chain()
    state(model, program)
    again = extract(model).program
    assert all((getattr(again, name) == value).all() for name, value in vars(program).items())


@pytest.mark.parametrize(("most", "blocks"), [(9, [[1, 2], [3], [4], [5, 6]]), (1, [[1, 2, 3], [4], [5, 6]])])
def test_blocks_are_the_parts_that_no_row_joins(most, blocks):
    rows, parts = find_blocks(chain(), np.arange(7) == 0, most)
    assert (rows.tolist(), [part.columns.tolist() for part in parts]) == ([0], blocks)
    for part in parts:
        columns = [*part.columns, *part.links]
        assert (part.block.program.matrix().toarray() == chain().matrix().toarray()[part.rows][:, columns]).all()
        assert part.block.program.cost.tolist() == [*(part.columns + 1), *[0] * len(part.links)]
