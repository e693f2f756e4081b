from pyscipopt import Model

import hybrid


def test_long_figures_stay_under_their_headings(capsys):
    model = Model()
    x = {i: model.addVar(vtype="B", obj=-12345.678 * (i + 1)) for i in range(4)}
    hybrid.decompose(model, x, hybrid.Subproblem("two", x, lambda chosen, budget: len(chosen) <= 2), progress=True)
    lines = capsys.readouterr().err.splitlines()
    assert "-86419.746" in lines[-1]
    assert lines[0].startswith("numbers of the master:")
    for line in lines[1:]:
        bars = [k for k, character in enumerate(line) if character == "|"]
        if line.endswith("event"):
            headings = bars
        assert bars == headings
