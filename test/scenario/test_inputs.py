"""Heat maps, grid files, surveys and coordinates are read as they are meant."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imsave
from PIL import Image

from coverage_control import simulate
from coverage_control.scenario import ScenarioWarning, load_scenario

pytestmark = pytest.mark.filterwarnings("error::coverage_control.scenario.ScenarioWarning")

CASES = Path(__file__).parents[1] / "cases" / "inputs"
HEAT = np.load(CASES / "heat.npy")
HEAT = (HEAT - HEAT.min()) / np.ptp(HEAT)
SCALES = ["viridis", "jet", "turbo", "hot", "inferno", "plasma", "coolwarm", "Reds", "YlOrRd"]
SCALES += ["Blues", "RdBu", "bwr", "cool", "autumn", "copper", "bone", "Spectral", "terrain"]


def values_of(scenario):
    return scenario.density.grids[0].values[::-1]


def test_the_team_ends_alike_on_a_jet_picture_and_on_its_array():
    picture, array = (
        simulate(load_scenario(CASES / name), 90) for name in ("heat_jet.yaml", "heat_npy.yaml")
    )
    assert values_of(picture.scenario)[::4, ::4] == pytest.approx(HEAT, abs=0.03)
    # The array is every fourth pixel, so its hot spot lies 0.075 m further along each axis.
    ends = picture.poses[-1, :, :2] + [0.075, -0.075]
    assert ends == pytest.approx(array.poses[-1, :, :2], abs=0.1)


@pytest.mark.parametrize("name", SCALES)
def test_a_color_map_is_read_by_its_values(load, tmp_path, name):
    imsave(tmp_path / "heat.png", HEAT, cmap=name)
    assert values_of(load(density="{image: heat.png}")) == pytest.approx(HEAT, abs=0.02)


@pytest.mark.parametrize("name", ["viridis", "jet", "Reds"])
def test_a_color_map_survives_jpeg(load, tmp_path, name):
    large = np.asarray(Image.fromarray(HEAT.astype(np.float32)).resize((350, 250)))
    imsave(tmp_path / "heat.jpg", large, cmap=name)
    assert np.abs(values_of(load(density="{image: heat.jpg}")) - large).mean() < 0.01


def test_negate_reads_a_reversed_color_map(load, tmp_path):
    imsave(tmp_path / "heat.png", HEAT, cmap="viridis_r")
    read = values_of(load(density="{image: {file: heat.png, negate: true}}"))
    assert read == pytest.approx(HEAT, abs=0.02)


def test_a_white_margin_counts_for_nothing(load, tmp_path):
    colors = colormaps["jet"](HEAT, bytes=True)
    framed = np.pad(colors, ((3, 3), (3, 3), (0, 0)), constant_values=255)
    Image.fromarray(framed).save(tmp_path / "heat.png")
    with pytest.warns(ScenarioWarning, match="margins or labels"):
        read = values_of(load(density="{image: heat.png}"))
    assert read == pytest.approx(np.pad(HEAT, 3), abs=0.02)


@pytest.mark.parametrize(
    "colors",
    [
        np.random.default_rng(0).integers(0, 256, (9, 9, 3)),
        [[(255, 0, 0), (255, 255, 255), (255, 128, 128)]],
        [[(0, 255, 0), (0, 0, 0)]],
    ],
    ids=["a photograph", "red ink", "a green mask"],
)
def test_other_colors_are_read_by_brightness(load, tmp_path, colors):
    Image.fromarray(np.array(colors, np.uint8)).save(tmp_path / "heat.png")
    with pytest.warns(ScenarioWarning, match="read by brightness"):
        read = values_of(load(density="{image: heat.png}"))
    assert read == pytest.approx(np.mean(colors, axis=2) / 255)


@pytest.mark.parametrize(
    "text",
    [
        "0.5,1200.5,0\n2,0.25,7\n",
        "\ufeffHeat of 2024\r\n\r\n0,5;1.200,5;0\r\n2;0,25;7\r\n;;\r\nby the lab\r\n",
        "# heat\n5e-1 1.2005e3 0\n2 0.25 7\n",
        "a\tb\tc\n0.5\t1 200.5\t0\n2\t0.25\t7\n",
        ",0,1,2\n0,0.5,1200.5,0\n1,2,0.25,7\n",
        ",a,b,c\n0,0.5,1200.5,0\n1,2,0.25,7\n",
        'north,0.5,"1,200.5",0\nsouth,2,0.25,7\n',
        ",,\n,0.5,1200.5,0\n,2,0.25,7\n",
    ],
)
def test_a_grid_as_people_save_it(load, tmp_path, text):
    (tmp_path / "heat.csv").write_bytes(text.encode())
    assert values_of(load(density="{grid: heat.csv}")).tolist() == [[0.5, 1200.5, 0], [2, 0.25, 7]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#DIV/0!,1\n2,3\n", "csv:1: value 1 must be a number"),
        ("1,2,3\nNA,NA,NA\n", "csv:2: value 1 must be a number"),
        ("1,2\n3,-4\n", "csv:2: value 2 must not be negative"),
        ("1,2,3\n4,5\n", "csv:2: has 2 values, but line 1 has 3"),
        ("x,y,signal\n1,2,3\n", "density.events"),
        ("", "has no numbers"),
    ],
)
def test_mistakes_in_a_table(refusal, tmp_path, text, cause):
    (tmp_path / "heat.csv").write_text(text)
    assert cause in refusal(density="{grid: heat.csv}")


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([[1, np.nan]]), "nan at [0, 1]"),
        (np.ones(4), "its shape is (4,)"),
        (np.ones((2, 2), complex), "real numbers"),
        (np.zeros((2500, 2500), bool), "past the limit"),
    ],
)
def test_mistakes_in_an_array(refusal, tmp_path, array, cause):
    np.save(tmp_path / "heat.npy", array)
    assert cause in refusal(density="{grid: heat.npy}")


def test_nothing_is_unpickled(refusal, tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "unpickled",)

    np.save(tmp_path / "objects.npy", np.array([[Marker()]]))
    (tmp_path / "pickle.npy").write_bytes(pickle.dumps(Marker()))
    for name in ("objects.npy", "pickle.npy"):
        assert "never unpickled" in refusal(density=f"{{grid: {name}}}")
    assert not (tmp_path / "unpickled").exists()


def test_an_unused_column_of_numbers_gets_a_message():
    with pytest.warns(ScenarioWarning, match="'signal'.*weight_column"):
        load_scenario(CASES / "survey.yaml")
    named = {"density.events": {"file": "survey.csv", "weight_column": "signal"}}
    assert load_scenario(CASES / "survey.yaml", named).density.events[0].weights[-1] == 9


def test_utm_gives_the_same_run_as_the_origin(load):
    far = simulate(load_scenario(CASES / "utm.yaml"), 20)
    text = (CASES / "utm.yaml").read_text()
    near = simulate(load(text.replace("6827", "").replace("57620", "")), 20)
    assert far.poses - [682700, 5762000, 0] == pytest.approx(near.poses, abs=1e-5)


def test_longitude_and_latitude_are_named(refusal, load, tmp_path):
    cause = "longitude and latitude"
    robot = "[{name: r1, pose: [5.6601, 51.9801, 0], model: burger}]"
    field = "{boundary: [[5.66, 51.98], [5.661, 51.98], [5.661, 51.981], [5.66, 51.981]]}"
    assert cause in refusal(workspace=field, robots=robot)
    utm = "{boundary: [[682700, 5762000], [682720, 5762000], [682720, 5762012]]}"
    assert cause in refusal(workspace=utm, robots=robot)
    (tmp_path / "gps.csv").write_text("Longitude;Latitude\n5,6601;51,9801\n")
    assert cause in refusal(density="{events: gps.csv}")
    columns = "x_column: longitude, y_column: latitude"
    assert cause in refusal(density=f"{{events: {{file: gps.csv, {columns}}}}}")
    (tmp_path / "gps.csv").write_text("x,y\n5.6601,51.9801\n5.6604,51.9803\n")
    with pytest.warns(ScenarioWarning, match=cause):
        load(density="{events: gps.csv, uniform: 1}")
