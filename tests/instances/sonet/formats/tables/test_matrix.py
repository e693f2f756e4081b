import random
import warnings
from itertools import combinations

import pytest

from instances.errors import InputError, InputWarning
from tests.instances.samples import read, refusal, volumes, workbook

NUMBERED = {(1, 2): 3, (1, 3): 12, (1, 4): 3, (2, 3): 7, (2, 4): 5, (3, 4): 1}
SHAPES = {
    "full": lambda i, j: True,
    "no diagonal": lambda i, j: i != j,
    "upper": lambda i, j: i <= j,
    "lower": lambda i, j: i >= j,
    "strictly upper": lambda i, j: i < j,
    "strictly lower": lambda i, j: i > j,
}


def cells(demands, size, shape, names=None, zero=0, outside=None, corner=None):
    span = range(1, size + 1)
    rows = [[demands.get((min(i, j), max(i, j)), zero) if SHAPES[shape](i, j) else outside for j in span] for i in span]
    return [[corner, *names], *([name, *row] for name, row in zip(names, rows, strict=True))] if names else rows


def saved(rows, separator):
    if separator == "xlsx":
        return workbook(rows)
    return "".join(separator.join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def renamed(demands, names):
    return {(names[i - 1], names[j - 1]): volume for (i, j), volume in demands.items()}


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", "xlsx"])
@pytest.mark.parametrize("names", ["ABCD", (1, 2, 3, 4), (10, 20, 30, 40)])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.filterwarnings("ignore:.*could be labels or not")
def test_labelled(shape, names, separator):
    instance = read(saved(cells(NUMBERED, 4, shape, names), separator))
    assert (instance.nodes, instance.demands) == (tuple(names), renamed(NUMBERED, names))


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", "xlsx"])
@pytest.mark.parametrize("outside", [None, 0, "-"])
@pytest.mark.parametrize("shape", ["full", "upper", "lower"])
def test_unlabelled(shape, outside, separator):
    assert read(saved(cells(NUMBERED, 4, shape, outside=outside), separator)).demands == NUMBERED


@pytest.mark.parametrize("text", ["3 12 3\n7 5\n1\n", "3\n12 7\n3 5 1\n"])
def test_a_triangle_without_its_diagonal_is_said_to_be_one(text):
    with pytest.warns(InputWarning, match="read as 4 nodes without the diagonal"):
        assert read(text).demands == NUMBERED


@pytest.mark.parametrize(
    "text",
    [
        "Traffic\nin channels, 2024\n\n,A,B,C\nA,0,3,2\nB,3,0,0\nC,2,0,0\n",
        "Traffic,,,,\n,,,,\n,,A,B,C\n,A,0,3,2\n,,,,\n,B,3,0,0\n,C,2,0,0\n",
        "from\\to,A,B,C\nA,-,3,2\nB,3,-,\nC,2,,-\n",
        "node,A,B,C\nA,x,3,2\nB,3,x,0\nC,2,0,x\n",
        ",A,B,C\nC,2,0,0\nA,0,3,2\nB,3,0,0\n",
        "C,B,A,node\n2,3,0,A\n0,0,3,B\n0,0,2,C\n",
        ",A,B,C,note\nA,0,3,2,hub\nB,3,0,0,\nC,2,0,0,new\n",
        ",A,B,C\na,0,3,2\nb,3,0,0\nc,2,0,0\n",
        ",B,C\nA,3,2\nB,,0\n",
        ",A,B\nB,3,\nC,2,0\n",
        "target,A,B,C\nsource,,,\nA,0,3,2\nB,3,0,0\nC,2,0,0\n",
        "A,B,C\n0,3,2\n3,0,0\n2,0,0\n",
        "A,0,3,2\nB,3,0,0\nC,2,0,0\n",
        "A,B,C\nA,0,3,2\nB,3,0,0\nC,2,0,0\n",
        ";A;B;C\nA;0,0;3,0;2,0\nB;3,0;0,0;0,0\nC;2,0;0,0;0,0\n",
    ],
)
def test_as_people_lay_one_out(text):
    assert volumes(read(text)) == {("A", "B"): 3, ("A", "C"): 2}


def test_totals_are_not_a_node():
    with pytest.warns(InputWarning, match="read as totals"):
        instance = read(",A,B,C,Total\nA,0,3,2,5\nB,3,0,0,3\nC,2,0,0,2\nTotal,5,3,2,10\n")
    assert (instance.nodes, instance.demands) == (tuple("ABC"), {("A", "B"): 3, ("A", "C"): 2})


def test_labels_that_were_saved_as_decimals():
    assert read("n,1.0,2.0,3.0\n1,0,3,2\n2,3,0,0\n3,2,0,0\n").demands == {(1, 2): 3, (1, 3): 2}


@pytest.mark.parametrize("label", "ABC")
def test_a_misspelt_label_is_pointed_out(label):
    with pytest.warns(InputWarning, match="labels a row or a column but not both"):
        read(",A,B,C\nA,0,3,2\nB,3,0,0\nC,2,0,0\n".replace(f"\n{label}", "\nQ"))


def test_a_first_line_may_give_the_size():
    assert read("4\n" + saved(cells(NUMBERED, 4, "full"), " ")).demands == NUMBERED


@pytest.mark.parametrize("shape", ["lower", "strictly lower", "strictly upper"])
def test_a_blank_line_above_is_not_a_row(shape):
    assert read("\n" + saved(cells(NUMBERED, 4, shape), ",")).demands == NUMBERED


def test_as_numpy_saves_one():
    rows = [[f"{cell:.18e}" for cell in row] for row in cells(NUMBERED, 4, "full")]
    assert read(saved(rows, " ")).demands == NUMBERED


@pytest.mark.parametrize("separator", [",", "xlsx"])
def test_a_blank_row_or_column_of_a_sparse_matrix_is_a_node(separator):
    demands = {(1, 2): 5, (1, 4): 3, (3, 4): 2}
    assert read(saved(cells(demands, 4, "strictly upper", zero=None), separator)).demands == demands


@pytest.mark.parametrize("separator", [",", " ", "xlsx"])
@pytest.mark.parametrize("labels", ["both", "numbers", "top", "side", "none"])
@pytest.mark.parametrize("size", [3, 4, 5])
def test_a_diagonal_is_dropped_with_one_warning(size, labels, separator):
    demands = {(i, j): 10 * i + j for i, j in combinations(range(1, size + 1), 2)}
    names = range(1, size + 1) if labels in ("numbers", "none") else "ABCDE"[:size]
    rows = cells(demands, size, "full", names, zero=9, corner="site")
    rows = rows[1:] if labels in ("side", "none") else rows
    text = saved([row[1:] for row in rows] if labels in ("top", "none") else rows, separator)
    in_doubt = size == 3 and labels == "none"
    if in_doubt:
        assert "give --format matrix or --format edges" in refusal(text)
    with pytest.warns(InputWarning, match=f"self-traffic was dropped.* and likewise {size - 1} more") as said:
        assert read(text, format="matrix" if in_doubt else None).demands == renamed(demands, names)
    assert len(said) == 1


def test_three_pairs_that_happen_to_be_symmetric_stay_pairs():
    with pytest.warns(InputWarning, match="were read as pairs"):
        assert read("1 2 3\n2 3 4\n3 4 5\n").demands == {(1, 2): 3, (2, 3): 4, (3, 4): 5}


def test_self_traffic_among_three_rows_of_numbers_needs_the_layout():
    text = "1,2,5\n2,2,3\n2,3,4\n"
    assert "give --format matrix or --format edges" in refusal(text)
    with pytest.warns(InputWarning, match="line 2: self-traffic"):
        assert read(text, format="edges").demands == {(1, 2): 5, (2, 3): 4}


@pytest.mark.parametrize(
    ("content", "as_matrix", "as_edges"),
    [
        (",,5,7\n", {(1, 3): 5, (1, 4): 7}, {(5, 7): 1}),
        (",,,1,2\n,,,2,3\n\n\n\n", {(1, 4): 1, (1, 5): 2, (2, 4): 2, (2, 5): 3}, {(1, 2): 1, (2, 3): 1}),
        ("\n\n\n\n14;;5\n", {(1, 5): 14, (3, 5): 5}, {(5, 14): 1}),
        (workbook([[None, 4, None, 9, 2]]), {(1, 2): 4, (1, 4): 9, (1, 5): 2}, {(4, 9): 2}),
        (workbook([[], [], [], [13, 9]]), {(1, 4): 13, (2, 4): 9}, {(9, 13): 1}),
    ],
    ids=range(5),
)
@pytest.mark.filterwarnings("ignore:.*the matrix has no labels")
def test_a_sparse_matrix_that_could_be_an_edge_list_needs_the_format(content, as_matrix, as_edges):
    assert "could be a matrix or an edge list; give --format" in refusal(content)
    assert volumes(read(content, format="matrix")) == as_matrix
    assert volumes(read(content, format="edges")) == as_edges


@pytest.mark.parametrize(
    "content", ["\n\n\n\n10,20,5\n", ",1,2,5\n,2,3,4\n", workbook([[], [], [], [1, 2, 5]])], ids=range(3)
)
def test_margins_alone_do_not_put_an_edge_list_in_doubt(content):
    assert 5 in read(content).demands.values()


def test_dashes_are_neither_labels_nor_a_benchmark_header():
    assert read("- 2 - 5\n2 - 2 -\n- 2 - 16\n5 - 16 -\n").demands == {(1, 2): 2, (1, 4): 5, (2, 3): 2, (3, 4): 16}
    assert read("-,-,-,-,9\n" + "-,-,-,-,-\n" * 3 + "9,-,-,-,-\n").demands == {(1, 5): 9}


def test_a_node_without_demand_keeps_its_number_in_a_symmetric_matrix():
    demands = {(1, 4): 12, (2, 4): 6}
    with pytest.warns(InputWarning, match="a blank row and column were read as a node"):
        assert read(workbook(cells(demands, 4, "full", zero=None))).demands == demands


def test_three_rows_of_three_numbers_may_be_either_layout():
    text = "0,1,2\n3,0,4\n5,6,0\n"
    assert "could be a matrix or an edge list; give --format" in refusal(text)
    assert volumes(read(text, format="edges")) == {(0, 1): 2, (0, 3): 4}
    assert volumes(read(text, format="matrix", merge="max")) == {(1, 2): 3, (1, 3): 5, (2, 3): 6}
    with pytest.warns(InputWarning, match="read as a matrix"):
        assert volumes(read("0,5,3\n5,0,2\n3,2,0\n")) == {(1, 2): 5, (1, 3): 3, (2, 3): 2}
    assert volumes(read("1,2,3\n2,3,4\n3,1,5\n")) == {(1, 2): 3, (2, 3): 4, (1, 3): 5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B\nA,0,3\nB,4,0\n", "line 3, column 'A': pair 'B'-'A' has the volume 4, and already has 3 at line 2, col"),
        ("0,1,2,3\n1,9,5,2\n2,5,4,7\n3,2,7,1\n", "line 1: the first row and column could be labels or volumes"),
        (",A,B\nA,-1,3\nB,3,0\n", "line 2, column 'A': the volume is negative"),
        (",A,B,C\nA,0,3,?\nB,3,0,1\nC,1,1,0\n", "line 2, column 'C': the volume is not a number: '?'"),
        (",A,B,C\nA,0,3,-1\nB,3,0,1\nC,1,1,0\n", "line 2, column 'C': the volume is negative"),
        (",A,B,C\nA,0,3,1\nB,3,0,1\n", "line 3: the file is cut short: row 'C' is missing"),
        (",A,B,C\nA,0,3,1\nB,3,0,1\nC,1", "line 4: the file is cut short"),
        (",A,B,C\nA,0,3,1\nB,3,1\nC,1,1,0\n", "line 3: the matrix is neither full nor triangular"),
        (",A,B,C\nA,0,3,1,9\nB,3,0,1\nC,1,1,0\n", "line 2: there are more cells than the 3 columns"),
        (",A,B,B\nA,0,3,1\nB,3,0,1\nB,1,1,0\n", "line 1: the label 'B' is used twice"),
        ("0 1 1 1\n1 0 1 1\n1 1 0 1\n", "line 1: this is not a square matrix"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(text, message):
    assert refusal(text).startswith(f"sample: {message}")


def some_matrix(rng):
    """Its text, and its demands."""
    size = rng.randint(3, 7)
    pairs = list(combinations(range(1, size + 1), 2))
    # Sparse matrices are the ones that look like something else.
    count = rng.randint(2, rng.choice([3, size, len(pairs)]))
    demands = {pair: rng.randint(1, 9) for pair in rng.sample(pairs, count)}
    names = rng.choice([None, "ABCDEFG"[:size], range(1, size + 1), range(size)])
    separator = rng.choice(",;\t ")
    zero = 0 if separator == " " else rng.choice([0, None])
    # With no labels and no diagonal, spaces leave no trace of which cells are missing.
    shape = rng.choice([shape for shape, has in SHAPES.items() if names or separator != " " or has(1, 1)])
    rows = cells(demands, size, shape, names, zero, corner=rng.choice([None, "n"]))
    return rng.choice(["", "\n", "Plan\n\n"]) + saved(rows, separator), renamed(demands, names) if names else demands


def test_no_matrix_is_misread_in_silence():
    for seed in range(500):
        text, demands = some_matrix(random.Random(seed))
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            try:
                instance = read(text)
            except InputError:
                continue
        assert said or volumes(instance) == demands, text
