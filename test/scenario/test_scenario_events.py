"""A CSV of events, as spreadsheets save it."""

import pytest

from coverage_control.scenario import ScenarioWarning
from coverage_control.scenario.validation import limits

BLOCK = "{events: my events.csv}"


@pytest.fixture
def save(tmp_path):
    return lambda text, encoding="utf-8": (tmp_path / "my events.csv").write_text(text, encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1.125,2.5\n3,4\n",
        "1.125,2.5\n3,4",
        "1,125;2,500\n3;4\n",
        "x;y\r\n1,125;2,500\r\n;\r\n\r\n3;4\r\n",
        "Café, März\n\nwhere;Y (m);X (m);\nthere;2,5;1,125;\nhere;4;3;\n",
        'x,y\n"1,125","2,5"\n"3",4e0\n',
        "sep=;\nx;y\nm;m\n1.125;2.5\n3;4\n",
        "x\ty\n1.125\t2.5\n3\t4\n",
        "# x y\n1.125  2.5\n3 4\n",
    ],
)
def test_spellings(load, save, text, encoding):
    save(text, encoding)
    (events,) = load(density=BLOCK).density.events
    assert events.positions.tolist() == [[1.125, 2.5], [3, 4]]
    assert (events.weights.tolist(), events.std) == ([1, 1], 0.5)


def test_a_row_of_totals_is_skipped_aloud(load, save):
    save("place,x,y,weight\na,1,2,2 000\nTotal,1,2,2 000\n")
    with pytest.warns(ScenarioWarning, match="csv:3: looks like a row of totals"):
        assert load(density=BLOCK).density.events[0].weights.tolist() == [2000]


@pytest.mark.parametrize("name", ["weights", "Weight (kg)"])
def test_a_column_that_is_nearly_the_weight_is_ignored_aloud(load, save, name):
    save(f"x,y,{name}\n1,2,5\n")
    with pytest.warns(ScenarioWarning, match="csv:1: the column 'weight.*' is ignored"):
        assert load(density=BLOCK).density.events[0].weights.tolist() == [1]
    named = f"{{events: {{file: my events.csv, weight_column: {name}}}}}"
    assert load(density=named).density.events[0].weights.tolist() == [5]


def test_positions_in_another_unit_warn(load, save):
    save("x,y\n1500,2500\n")
    with pytest.warns(ScenarioWarning, match="mostly outside the workspace"):
        load(density=BLOCK)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("x,y\n", "has no events"),
        ("east,north\n1,2\n", "csv:1: has no header with the columns x, y"),
        ("lat,lon\n1,2\n", "csv:1: has no x and y, but longitude and latitude"),
        ("1,5,2,5\n", "csv:1: has no header"),
        ("x,y,x\n1,2,3\n", "csv:1: has two columns 'x'"),
        ("x,y\n1,5,2,5\n", "csv:2: has 4 cells for 2 columns"),
        ("x,y\n\n1,n/a\n", "csv:3: column y must be a number, not 'n/a'"),
        ("x,y\n1\n", "csv:2: column y is empty"),
        ("x,y,weight\n1,2,-1\n", "csv:2: column weight must not be negative"),
        ("x;y;weight\n1,5;2;1.000\n", "csv:2: column weight has '1.000', in which '.' may mark"),
        pytest.param("x,y\n" + "1,2\n" * (limits.EVENTS + 1), "limit of 200,000 rows", id="long"),
    ],
)
def test_mistakes(refusal, save, text, message):
    save(text)
    assert message in refusal(density=BLOCK)
