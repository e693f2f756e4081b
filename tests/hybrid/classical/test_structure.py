"""Blocks from a file, and what the split says of the blocks that it found."""

import pytest
from pyscipopt import Model, quicksum

import hybrid
from tests.instances.models.samples import ANN, SMPS, write

DEC = "\\\\ weeks\nNBLOCKS\n2\nBLOCK 1\n{}\nBLOCK 2\n{}\nMASTERCONSS\n".format(
    *("\n".join(f"{row}{week}" for row in ("demand", "supply") for week in weeks) for weeks in ((0, 1, 2), (3, 4, 5)))
)


def weeks(caps=0, plants=2, demands=(3,) * 6):
    model = Model()
    build = model.addVar("y", "B", obj=5)
    made = [[model.addVar(f"x{week}_{k}", obj=1 + k) for k in range(plants)] for week in range(len(demands))]
    for week, demand in enumerate(demands):
        model.addCons(quicksum(made[week]) >= demand, f"demand{week}")
        model.addCons(quicksum(made[week]) <= 9 * build, f"supply{week}")
    for k in range(caps):
        model.addCons(quicksum(x[k] for x in made) <= 10, f"cap{k}")
    return model


def split_by(folder, model, text):
    parts = hybrid.split(model, blocks=write(folder, {"blocks.txt": text}))
    return parts[0].whole.master_names, [part.block.size for part in parts[0].whole.blocks.values()], parts


def test_a_dec_file_gives_the_blocks(tmp_path):
    master, sizes, parts = split_by(tmp_path, weeks(), DEC)
    assert (master, sizes, hybrid.decompose(*parts).objective) == (["y"], [6, 6], 23)
    master, sizes, parts = split_by(tmp_path, weeks(caps=1), DEC + "cap0\n")
    assert (len(master), sizes, hybrid.decompose(*parts).objective) == (7, [3, 3], pytest.approx(31))


def test_integer_variables_under_continuous_links_join_the_master(tmp_path):
    model = weeks(caps=1)
    model.chgVarType(next(v for v in model.getVars() if v.name == "x0_1"), "I")
    with pytest.warns(hybrid.InputWarning, match="such as x0_1, join the master"):
        master, _, parts = split_by(tmp_path, model, DEC)
    assert "x0_1" in master and hybrid.decompose(*parts).objective == pytest.approx(31)


def annotated(*names):
    return ANN.replace("<anno", "".join(f"<anno name='{name}' value='7'/>" for name in names) + "<anno")


def test_an_ann_file_gives_the_blocks(tmp_path):
    master, sizes, parts = split_by(tmp_path, weeks(), annotated("x5_0", "x5_1"))
    assert (master, sizes, hybrid.decompose(*parts).objective) == (["y"], [10, 2], 23)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DEC.replace("demand1", "demnd1"), "line 6: unknown row 'demnd1'"),
        (DEC.replace("demand4", "demand1"), "line 13: the row 'demand1' is in two blocks"),
        ("PRESOLVED 1\n" + DEC, "line 1: it is for the presolved model"),
        (DEC.partition("BLOCK 2")[0], "it lists 1 of 2 blocks"),
        (annotated("x5_0"), "the row 'demand5' has variables of two blocks"),
        (annotated("z"), "line 5: unknown variable 'z'"),
        (ANN.replace("default='1'", "default='-1'"), "puts 'x0_0' in no block"),
        (ANN.replace("cpxBenders", "other"), "no annotation named cpxBendersPartition"),
    ],
)
def test_a_slip_in_the_blocks_is_named(tmp_path, text, message):
    with pytest.raises(hybrid.InputError, match=f"blocks.txt: .*{message}"):
        split_by(tmp_path, weeks(), text)


@pytest.mark.parametrize(
    ("caps", "plants", "message"),
    [
        (1, 2, "the row cap0 joins what would be 6 blocks"),
        (2, 3, "the rows cap0, cap1 join what would be 6 blocks"),
        (1, 20, "the row cap0 joins what would be 6 blocks"),
        (0, 5, "6 LP blocks"),
        (6, 6, "1 LP block"),
    ],
)
def test_the_log_names_a_few_rows_that_join_many_blocks(caps, plants, message):
    assert hybrid.split(weeks(caps, plants))[0].whole.describe()[-1].startswith(message)


def test_the_result_names_the_block_that_is_infeasible(tmp_path):
    result = hybrid.decompose(*hybrid.split(weeks(demands=(3, 3, 10, 3))))
    assert result.status == "infeasible" and result.reason.startswith("block 3, which holds x2_0, has no solution")
    must_sell = SMPS["shop.cor"].replace("L  demand", "G  demand").replace("50", "20")
    result = hybrid.decompose(*hybrid.split(write(tmp_path, SMPS | {"shop.cor": must_sell})))
    assert "block 2, which holds scenario 2, has no solution" in str(result)


def test_no_block_is_blamed_for_what_two_cause_together_or_the_master_does():
    model = weeks()
    y = next(v for v in model.getVars() if v.name == "y")
    model.addCons(model.addVar("z") + y <= 0.5)
    result = hybrid.decompose(*hybrid.split(model))
    assert (result.status, result.reason) == ("infeasible", None)
    model.addCons(y >= 2)
    assert "the master's own constraints" in hybrid.decompose(*hybrid.split(model)).reason
