"""The models' files as people bring them. Nothing here is simulated."""

import gzip
import json
from itertools import permutations

import numpy as np
import pyarrow as pa
import pytest

from mocos_py import InputError, InputWarning
from mocos_py.cohorts.files import read_boundary
from mocos_py.cohorts.sources import load_region
from mocos_py.config.loading import load_config
from mocos_py.config.parameter_files import read_parameters
from mocos_py.config.virus import Virus
from mocos_py.kernels.age import AgeKernel
from mocos_py.places.diaries.model import _book_of
from mocos_py.places.town.buildings import load_buildings
from mocos_py.places.town.preference_files import read_preferences
from mocos_py.places.town.records import read_residents
from tests.comokit.worlds import write_town
from tests.support.test_saved_forms import workbook

RANDOM = np.random.default_rng(0)


def in_every_order(path, text):
    rows = [line.split(",") for line in text.splitlines()]
    for order in permutations(range(len(rows[0]))):
        path.write_text("\n".join(",".join(row[at] for at in order) for row in rows))
        yield path


def test_parameters_go_by_name(folder):
    text = (
        "Parameter,Age,Detail,Parameter_1,Parameter_2\nStay_ICU,0,Normal,8,5\nStay_ICU,50,Fixed,3,"
    )
    law = {"law": "Normal", "mean": 8, "sd": 5}
    for path in in_every_order(folder / "p.csv", text):
        rows = read_parameters(path, Virus)["Stay_ICU"]
        assert rows == [{"age": 0, "value": law}, {"age": 50, "value": 3}]


def test_weights_go_by_name(folder):
    text = "Age min,Age max,sex,shopping\n0,9,1,0\n10,120,0,3\nSource: made up,,,"
    for _ in in_every_order(folder / "Activity weights.csv", text):
        with pytest.warns(InputWarning, match="taken for notes"):
            weights = read_preferences([folder]).activity_weights["shopping"]
        assert weights[[9, 10]].tolist() == [[1, 0], [3, 1]]


def test_a_column_that_is_known_only_by_its_place_is_named(folder):
    (folder / "Activity weights.csv").write_text("Age min,Age max,sexe,shopping\n0,9,1,0")
    with pytest.warns(InputWarning, match="no column 'sex', so 'sexe' is read as it"):
        assert read_preferences([folder]).activity_weights["shopping"][0].tolist() == [1, 0]
    (folder / "Activity weights.csv").write_text("Age max,Age min,sexe,shopping\n9,0,1,0")
    with pytest.raises(InputError, match="has no column 'sex'"):
        read_preferences([folder])


def test_a_boundary_goes_by_name(folder):
    for path in in_every_order(folder / "b.csv", "id,categories,types\n4,0&&69%_%_::45$,home::9$"):
        units, people, _ = read_boundary(path)
        assert (units.ids, units.areas.tolist(), people.size.tolist()) == (["4"], [[9]], [45])


def test_a_data_sets_table_may_be_a_workbook(folder):
    rows = [["Age min", "Age max", "sex", "shopping"], [0, 120, 0, 2.5]]
    (folder / "Activity weights.xlsx").write_bytes(workbook(Weights=rows))
    assert read_preferences([folder]).activity_weights["shopping"][30].tolist() == [2.5, 1]


def test_a_map_in_a_legacy_code_page(folder):
    write_town(folder, ["urząd", "sklep spożywczy"])
    path = folder / "buildings.geojson"
    path.write_bytes(json.dumps(json.loads(path.read_text()), ensure_ascii=False).encode("cp1250"))
    with pytest.warns(InputWarning, match="read as Windows-1250"):
        assert load_buildings(folder, 1, RANDOM).types == [("urząd",), ("sklep spożywczy",)]


def test_a_towns_households_are_as_its_file_means_them(folder):
    rows = [f"30,{home},{district}" for district in "ab" for home in (7, 7, 8, 8, "none", -1)]
    (path := folder / "population.csv").write_text(
        "\n".join(["age,household_index,district", *rows])
    )
    with pytest.warns(InputWarning, match="start again in each district"):
        assert read_residents(path, RANDOM)[2].tolist() == [0, 0, 1, 1, -1, -1, 2, 2, 3, 3, -1, -1]
    path.write_text("age,family\n30,1")
    with pytest.warns(InputWarning, match="household_id will be drawn, and family not read"):
        read_residents(path, RANDOM)


@pytest.mark.filterwarnings("ignore:.*left out as their total")
@pytest.mark.parametrize("whole", ["Total,2500", "Ruritania,2500", ",2500", "All units,2490"])
def test_the_whole_region_is_not_one_of_its_units(folder, whole):
    (folder / "units.csv").write_text(f"unit,people\n{whole}\nNorth,1203\nSouth,997\nEast,300")
    (folder / "ages.csv").write_text("people,age\n30,65+\n20,0-19\n50,20-64\n100,Total")
    region = load_region(load_config({"model": "macro", "dataset": str(folder)}))
    assert (region.units.ids, region.compartments.size.sum()) == (["North", "South", "East"], 2500)


@pytest.mark.parametrize(
    "text",
    [
        "age,0-17,18-49,50+\n0-17,1,2,3\n18-49,4,5,6\n50+,7,8,9",
        "Contacts\n;50 and over;<18;18 to 49\n18 to 49;6;4;5,0\n<18;3;1;2\n50 and over;9;7;8",
        '"[0,18)","[18,50)","50+"\n1,2,3\n4,5,6\n7,8,9',
        "0,18,50\n0,1,2,3\n18,4,5,6\n50,7,8,9",
        "0-17,18-49,50+,Total,age\n1,2,3,6,0-17\n4,5,6,15,18-49\n7,8,9,24,50+\n12,15,18,45,Total",
    ],
)
def test_a_contact_matrix_may_be_a_table(folder, text):
    (folder / "m.csv").write_text(text)
    matrix = AgeKernel(folder / "m.csv").matrix
    assert matrix.age_thresholds == (0, 18, 50)
    assert matrix.contact_mat == ((1, 2, 3), (4, 5, 6), (7, 8, 9))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age,0-4,2021-05-09,10+\n0-4,1,1,1", "may have taken it for a date"),
        ("age,0-4,10+\n0-4,1,1\n10+,1,1", "has no band for the age 5"),
        ("age,0-4,5+\n0-4,1,1\n9+,1,1", "line 3: is for the ages '9\\+'"),
    ],
)
def test_a_faulty_matrix_is_refused(folder, text, words):
    (folder / "m.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        AgeKernel(folder / "m.csv")


def book_of(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return _book_of(load_config({"model": "albatross", "dataset": str(path)}), RANDOM)


def diary(times, zones="hwh"):
    times = times.split("|")
    rows = zip(times, times[1:], ("Home", "Work", "Home"), zones, strict=False)
    return "start,end,activity,zone,person\n" + "".join(",".join(row) + ",1\n" for row in rows)


@pytest.mark.parametrize(
    "times",
    ["12:00 AM|7:30 AM|4:00 PM|12:00 AM", "12am|7:30 a.m.|4 pm|24:00", "0:00|7:30|16:00|0:00"],
)
def test_times_by_either_clock(folder, times):
    assert book_of(folder / "stays.csv", diary(times)).stays.end.tolist() == [450, 960, 1440]


@pytest.mark.parametrize(
    ("times", "unit"),
    [
        ("0|7.5|16|24", "hours"),
        ("0|8|16|24", "hours"),
        ("0|0.3125|0.75|1", "fractions of a day"),
        ("0|27000|57600|86400", "seconds"),
        ("0|730|1600|2359", "HHMM"),
    ],
)
def test_times_in_another_unit_are_refused(folder, times, unit):
    with pytest.raises(InputError, match=f"look like {unit}"):
        book_of(folder / "stays.csv", diary(times))


def test_an_unknown_zone_brings_nobody_together(folder):
    with pytest.warns(InputWarning, match="the zone -1 is taken to mean none"):
        book = book_of(folder / "stays.csv", diary("0|450|960|1440", ["4", "-1", "4"]))
    assert book.stays.start.tolist() == [0, 960]


def plans(points):
    person = '<person id="1"><plan><activity type="home" x="{}" y="{}"/></plan></person>'
    return f"<population>{''.join(person.format(*each) for each in points)}</population>".encode()


def test_plans_may_be_in_degrees_and_packed_by_zstandard(folder):
    content = pa.compress(plans([(10, 60), (10.01, 60), (10, 60.01)]), "zstd", asbytes=True)
    with pytest.warns(InputWarning, match="look like degrees"):
        points = book_of(folder / "plans.xml.zst", content).zones.points
    # A degree north is 111.2 km, and at 60 degrees one east is half of that.
    assert (points[1:] - points[0]).ravel() == pytest.approx([556, 0, 0, 1112], abs=1)


def test_a_town_in_one_zone_is_named(folder):
    with pytest.warns(InputWarning, match="all its 30 people stay within 1 zone"):
        book_of(folder / "plans.xml", plans([(640 + n / 10, 5663) for n in range(30)]))


@pytest.mark.parametrize(
    ("start", "piece", "words"),
    [(b"", b"<a>", "nested too deep"), (b'<a b="', b"ccc", "over 10 MB")],
)
def test_plans_past_a_limit_are_refused_at_once(folder, start, piece, words):
    content = gzip.compress(b"<population>" + start) + gzip.compress(piece * 10**6) * 1000
    with pytest.raises(InputError, match=words):
        book_of(folder / "plans.xml.gz", content)
