"""MPS and LP files: the forms that people write, and their slips."""

import bz2
import gzip
import re

import pytest
from pyscipopt import Model, quicksum

import hybrid
from tests.instances.models.samples import LP, MPS, write


def optimum(folder, name, content, master=None):
    result = hybrid.decompose(*hybrid.split(write(folder, {name: content}), master))
    assert result.status == "optimal"
    return pytest.approx(result.objective, abs=1e-4)


def changed(text, changes):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(("name", "text"), [("a.mps", MPS), ("A.LP", LP)])
def test_any_encoding_line_end_and_packing_gives_the_same_answer(tmp_path, name, text):
    comment = ("*" if text is MPS else "\\") + " Coût\n"
    for content in (
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        (comment + text).replace("\n", "\r").encode("cp1252"),
        text.lower().replace("   ", "\t").rstrip(),
        re.sub("(?m)^", "  ", text),
        re.sub("(?m)^ +", "", text),
    ):
        assert optimum(tmp_path, name, content) == 20
    assert optimum(tmp_path, f"{name}.gz", gzip.compress(text.encode())) == 20
    assert optimum(tmp_path, f"{name}.bz2", bz2.compress(text.encode())) == 20


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"OBJSENSE\n    MAX": "OBJSENSE MAXIMIZE"}, 20),
        ({"OBJSENSE\n    MAX\n": "", "NAME": "*SENSE:Maximize\nNAME"}, 20),
        ({"OBJSENSE\n    MAX\n": ""}, -14),
        ({"10.0": "1.0D+1"}, 20),
        ({"X   ": "X 1 ", "LINK": "LI K"}, 20),
        ({"RHS       SOME": "          SOME", "BND": "   "}, 20),
        ({"1.0\n    M": "1.0   $ a comment\n    M"}, 20),
        ({" N  GAIN": " N  GAIN\n N  MORE", "X         SOME": "X MORE 7 SOME"}, 20),
        ({"ROWS": "OBJNAME\n GAIN\nROWS\n N MORE"}, 20),
        ({" G  SOME": "LAZYCONS\n G  SOME", "10.0": "1e30"}, 23),
        ({" G  SOME": " E  SOME", " 9.0": "-1.0"}, -4),
        ({" G  SOME": " L  SOME"}, -4),
        ({"UP BND       X ": "FX BND       X ", "10.0": " 4.0"}, 2),
        ({"UP BND       X ": "UI BND       X ", "10.0": " 4.5"}, 2),
        ({"UP BND       Y                  3.0": "LO BND Y 2"}, 15),
        ({"ENDATA": "ENDATA\nIMPORTANCES\nY 2"}, 20),
    ],
)
def test_forms_of_mps(tmp_path, changes, expected):
    assert optimum(tmp_path, "a.mps", changed(MPS, changes)) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"Maximize": "Maximise", "Subject To": "s.t.", "Binary": "Binaries"}, 20),
        ({"Maximize\n gain:": "max", "Subject To\n link:": "such that"}, 20),
        ({"3 x": "3x", "12 y": "1.2D+1 y", "<= 0": "=< 0"}, 20),
        ({"3 x": "+1 x\n+2 * x", "y <= 0": "y\n<= -0.0"}, 20),
        ({" x": " x[1,a]", " y": " y(0)#1"}, 20),
        ({" x": " x(a-b,00:00)#2", " y": " y((1,2),3)", "link": "link(00:00)"}, 20),
        ({" x": " gen", " y": " bin"}, 20),
        ({"x <= 10": "-inf <= x <= +infinity"}, 23),
        ({"x <= 10": "x free\n 4 >= x"}, 2),
        ({"x <= 10": "x = 4\n y >= 2", "Binary": "General"}, -3),
        ({"12 y <= 0": "12 y + 3 <= 0"}, 17),
        ({"gain: 3 x - 5 y - 5": "gain:"}, 0),
    ],
)
def test_forms_of_lp(tmp_path, changes, expected):
    assert optimum(tmp_path, "a.lp", changed(LP, changes)) == expected


@pytest.mark.parametrize(
    ("text", "changes", "expected", "message"),
    [
        (MPS, {" UP BND       Y                  3.0\n": "", "-12.0": "-4"}, 2, "such as Y, are read as binary"),
        (MPS, {"10.0": "-1.0", " 2.0": "-3.0"}, -8, "X has a negative upper bound"),
        (MPS, {"RANGES": "    OTHER SOME 0\nRANGES"}, 20, "'OTHER' is not used"),
        (LP, {"x <= 10": "xx <= 10"}, 23, "line 8: xx has a bound, but is in no constraint"),
        (LP, {"Bounds": " link: x <= 4\nBounds"}, 2, "line 7: an earlier row is named 'link' too"),
    ],
)
def test_a_convention_that_solvers_differ_on_gets_a_warning(tmp_path, text, changes, expected, message):
    with pytest.warns(hybrid.InputWarning, match=message):
        assert optimum(tmp_path, "a.mps" if text is MPS else "a.lp", changed(text, changes)) == expected


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (MPS, {"LINK               1.0": "LNIK 1"}, "line 9: unknown row 'LNIK'; did you mean 'LINK'"),
        (MPS, {" G  SOME": " G  LINK"}, "line 7: the row 'LINK' is declared twice"),
        (MPS, {"BND       X": "BND XX"}, "line 19: unknown column 'XX'"),
        (MPS, {"10.0": "10,5"}, "line 19: '10,5' is not a number"),
        (MPS, {"10.0": ""}, "line 19: expected a type of bound"),
        (MPS, {"-12.0": "nan"}, "line 12: 'nan' is not a number"),
        (MPS, {"-12.0": "1e30"}, "line 12: '1e30' counts as infinite"),
        (MPS, {"X         SOME": "X LINK"}, "line 10: the column 'X' has two entries in the row 'LINK'"),
        (MPS, {"GAIN               5.0": "SOME 3"}, "line 15: the row 'SOME' has two values"),
        (MPS, {"BND       Y": "BDN Y"}, "line 20: 'BDN' is a second vector"),
        (MPS, {"LINK               1.0": "LINK               1.0   SOME 2"}, "line 9: expected a column"),
        (MPS, {"RANGES": "RANGE"}, "line 16: 'RANGE' is not a section"),
        (MPS, {"ENDATA": ""}, "cut short"),
        (MPS, {"ENDATA": "ENDATA\nNAME\nQSECTION\n X X 1"}, "goes on after ENDATA"),
        (LP, {"Maximize\n gain:": "max:"}, "line 2: expected Minimize or Maximize.*lp_solve.*'max:'"),
        (LP, {"Maximize": "Maximze"}, "line 2: .* not 'Maximze'"),
        (LP, {"Subject To": "Subjekt To"}, "line 4: .* after 'Subjekt'"),
        (LP, {"12 y": "12,5 y"}, "line 5: .* not '12,5'"),
        (LP, {"12 y": "twelve y"}, "line 5: .* not 'y' after 'twelve'"),
        (LP, {"x - 12 y <= 0": "x <= 12 y"}, "line 5: expected the line to end.* not 'y'"),
        (LP, {"y <= 0": "y <= 0;"}, "line 5: .* not '0;'"),
        (LP, {"Bounds": "Bonds"}, "line 8: .* not 'x'"),
        (LP, {"Binary\n y": "Binary\n yy"}, "line 10: 'yy' is not in the objective"),
        (LP, {"Bounds": "General Constraints"}, "line 7: the section 'General Constraints' cannot be read"),
        (LP, {"- 5\n": "- [ x^2 ]\n"}, "line 3: quadratic terms end with ] / 2"),
        (LP, {"x <= 10": "x >= 1e30"}, "'x' has a limit that no number meets"),
        (LP, {"- 5 y": "-bin", "12 y": "12bin", " y\nEnd": " bin\nEnd"}, "line 10: 'bin' may be the variable"),
        (LP, {"3 x - 5 y": "3 (x - 2 y)"}, r"line 3: .* not '\(x'"),
        (LP, {"End": ""}, "cut short"),
    ],
)
def test_a_slip_is_named_with_its_line(tmp_path, text, changes, message):
    name = "a.mps" if text is MPS else "a.lp"
    with pytest.raises(hybrid.InputError, match=f"{name}: .*{message}"):
        hybrid.split(write(tmp_path, {name: changed(text, changes)}))


def test_a_file_that_unpacks_to_too_much_is_refused(tmp_path):
    with pytest.raises(hybrid.InputError, match="larger than the limit of 32 MiB"):
        hybrid.split(write(tmp_path, {"a.mps.gz": gzip.compress(b" " * 2**20) * 40}))


def special(kind):
    model = Model()
    model.hideOutput()
    x = [model.addVar(f"x{k}", ub=4, obj=-gain) for k, gain in enumerate([3, 1, 2])]
    on = model.addVar("on", "B", obj=-5)
    model.addCons(quicksum(x) - model.addVar("extra", obj=0.5) <= 6, "room")
    {
        "none": lambda: None,
        "sos1": lambda: model.addConsSOS1(x, [1, 2, 3], "set"),
        "sos2": lambda: model.addConsSOS2(x, [1, 2, 3], "set"),
        "indicator": lambda: model.addConsIndicator(x[0] + x[1] <= 5, on, name="if"),
        "quadratic": lambda: model.addCons(x[0] * x[0] + x[0] * x[1] + 2 * x[1] * x[1] + x[2] <= 9, "bowl"),
    }[kind]()
    return model


@pytest.mark.parametrize("suffix", ["mps", "lp", "cip"])
@pytest.mark.parametrize("kind", ["none", "sos1", "sos2", "indicator", "quadratic"])
def test_what_scip_writes_is_read_as_scip_means_it(tmp_path, kind, suffix):
    model = special(kind)
    model.writeProblem(str(tmp_path / f"a.{suffix}"), verbose=False)
    model.optimize()
    content = (tmp_path / f"a.{suffix}").read_text().replace("\n", " \n").rstrip().encode("utf-8-sig")
    assert optimum(tmp_path, f"a.{suffix}", content, ["x*", "on"]) == model.getObjVal()


@pytest.mark.parametrize(
    ("text", "changes", "expected"),
    [
        (MPS, {"ENDATA": "QUADOBJ\n X X -1\n X Y 1\nENDATA"}, -2),
        (MPS, {"ENDATA": "QMATRIX\n X X -1\n X Y 1\n Y X 1\nENDATA"}, -2),
        (
            MPS,
            {"UP BND       X                 10.0": "SC BND X 3\n LO BND X 2.5", " 2.0": " 0.0", " 3.0  ": " 1.0  "},
            -5,
        ),
        (LP, {"- 5\n": "- 5 + [ - x ^ 2 + 2 x * y ] / 2\n"}, -2),
        (LP, {"x <= 10": "12 <= x <= 13\nSemi-Continuous\n x", "2 <= x <= 11": "x <= 11"}, -5),
        (LP, {"Bounds": " fix: y = 1 -> x = 7\nBounds"}, 11),
        (LP, {"Bounds": " fix: y = 0 -> x >= 7\nBounds"}, 20),
    ],
)
def test_quadratic_objectives_gaps_and_indicators(tmp_path, text, changes, expected):
    assert optimum(tmp_path, "a.mps" if text is MPS else "a.lp", changed(text, changes), "[xyXY]") == expected


@pytest.mark.parametrize(
    ("name", "content"), [("a.lp", LP.replace("Maximize", "Maximise")), ("a.mps", MPS.replace("10.0", "1.0D+1"))]
)
def test_scip_misreads_in_silence_so_that_its_readers_will_not_do(tmp_path, name, content):
    content = content.replace("2 <= x <= 11", "x <= 11")
    model = Model()
    model.hideOutput()
    model.readProblem(str(write(tmp_path, {name: content})))
    model.optimize()
    assert model.getPrimalbound() != 20 == optimum(tmp_path, name, content)


def test_a_marker_that_is_never_closed_gets_a_warning(tmp_path):
    with pytest.warns(hybrid.InputWarning, match="line 11: INTORG has no INTEND"):
        assert optimum(tmp_path, "a.mps", re.sub(r".*INTEND.*\n", "", MPS)) == 20


def test_crossed_bounds_are_the_reason_for_an_infeasible_model(tmp_path):
    text = "Minimize\n x + z + y\nSubject To\n x + z - y >= 1\nBounds\n 5 <= z <= 3\nBinary\n y\nEnd\n"
    result = hybrid.decompose(*hybrid.split(write(tmp_path, {"a.lp": text})))
    assert (result.status, result.reason) == ("infeasible", "no value is within the bounds of z")
