"""A sweep's figure: its charts, its words and its files."""

from xml.etree import ElementTree

import pytest

import coverage_control as cc
from coverage_control.scenario import ScenarioError, ScenarioWarning

NAMES = {"active": "_Ours $1 to $2", "control.gain": "k", "fall": r"$\oops_$"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return cc.sweep(
        "demo",
        ["active", "yielding"],
        2,
        {"control.gain": [0.01, 0.02]},
        duration=0.1,
        metrics={"fall": lambda run: run.cost_initial - run.cost_final},
        names=NAMES,
        formats=["pdf", "svg"],
        out=tmp_path_factory.mktemp("sweep"),
    )


def test_a_chart_shows_its_column_for_each_case(results):
    (axes,) = results.plot("fall").axes
    dots = [list(line.get_xdata()) for line in axes.lines if line.get_alpha()]
    assert dots == [[row["fall"] for row in results.rows[case::4]] for case in range(4)]


def test_no_chart_is_empty(results):
    assert not any(row["settled_at"] for row in results.rows)
    assert len(results.plot().axes) == 3
    with pytest.warns(ScenarioWarning, match="leaves out settled_at"):
        figure = results.plot(["settled_at", "distance"])
    assert [axes.get_xlabel() for axes in figure.axes] == ["Distance driven (m)"]
    with pytest.raises(ScenarioError, match="no run has a value for settled_at"):
        results.plot("settled_at")


def test_the_svg_has_the_users_names_as_plain_text(results):
    svg = ElementTree.parse(results.folder / "sweep.svg")
    texts = [each.text for each in svg.findall(".//{*}text")]
    assert texts.count("_Ours $1 to $2, k = 0.01") == 2  # Beside the chart, and in the legend.
    assert NAMES["fall"] in texts


def test_a_pdf_embeds_truetype_fonts_however_it_is_saved(results, tmp_path):
    results.plot("distance").savefig(tmp_path / "own.pdf")
    for path in (results.folder / "sweep.pdf", tmp_path / "own.pdf"):
        assert b"/FontFile2" in path.read_bytes()
        assert b"/Type3" not in path.read_bytes()


def test_curves_differ_without_their_colors(results):
    lines = results.plot("cost_curve").axes[0].lines
    assert len({line.get_marker() for line in lines}) == 4
    assert len({line.get_linestyle() for line in lines}) == 4


def test_long_names_stay_on_the_page_and_apart(results):
    names = {"yielding": "A law with a name that goes on and on " * 2}
    columns = ["fall", "distance", "converged", "control.gain", "cost_curve"]
    figure = results.plot(columns, names=names, title="A long heading " * 9)
    renderer = figure.canvas.get_renderer()
    boxes = [part.get_tightbbox(renderer) for part in (*figure.axes, *figure.legends)]
    for box in boxes:
        assert figure.bbox.contains(*box.min)
        assert figure.bbox.contains(*box.max)
        assert box.count_overlaps(boxes) == 1


def test_a_misspelt_name_is_pointed_out(results):
    with pytest.warns(ScenarioWarning, match="Did you mean yielding"):
        results.plot("fall", names={"yeilding": "Theirs"})
