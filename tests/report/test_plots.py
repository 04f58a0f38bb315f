import nbclient
import nbformat
import numpy as np
import pytest
from matplotlib import pyplot as plt

import mocos_py
from mocos_py.config.loading import load_config
from tests.analysis.paper import paper_forest, paper_results
from tests.commands import REPOSITORY
from tests.report.samples import fitted_document
from tests.worlds import busy_town, imports

STORED = REPOSITORY / "tests" / "results" / "stored"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def titles_of(figure):
    return [axes.get_title("left") for axes in figure.axes]


def lines_of(axes):
    return {line.get_label(): line.get_ydata() for line in axes.lines}


def test_a_run_shows_the_medians_of_the_series_that_it_has(folder):
    rows = [[1, 2, 3], [2, 4, 6], [9, 9, 90]]
    figure = paper_results(infections=rows, active=rows, deaths=np.eye(3)).plot()
    assert titles_of(figure) == ["New infections a day", "Deaths a day"]
    assert figure.axes[0].lines[0].get_ydata().tolist() == [2, 4, 6]
    assert plt.get_fignums() == [figure.number]  # so that plt.show() shows it
    figure.savefig("plot.png")
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_split_has_a_line_for_each_group_with_cases(folder):
    town = busy_town(folder, transmission_probabilities={"household": 0.3, "constant": 1})
    results = mocos_py.run(town, trajectories=1)
    lines = lines_of(results.plot(by="kernel").axes[0])
    assert set(lines) == {"at home", "brought in", "chance encounters"}
    total = sum(lines.values())
    np.testing.assert_array_equal(total, results.daily["infections"][0, : len(total)])


def test_it_draws_on_the_axes_that_it_is_given(folder):
    low = paper_results("low.h5", infections=[[1, 2]], deaths=[[0, 1]])
    high = paper_results("high.h5", infections=[[50, 100]])
    figure, (both, together, *apart) = plt.subplots(4)
    assert low.plot(ax=both) is high.plot(ax=both) is figure
    assert [text.get_text() for text in both.get_legend().get_texts()] == ["low", "high"]
    assert both.lines[0].get_color() != both.lines[1].get_color()
    assert both.get_ylim() == pytest.approx((0, 105))
    low.plot(["infections", "deaths"], ax=together)
    assert list(lines_of(together)) == ["New infections a day", "Deaths a day"]
    low.plot(["infections", "deaths"], ax=apart)
    assert [axes.lines[0].get_ydata().tolist() for axes in apart] == [[1, 2], [0, 1]]
    assert plt.get_fignums() == [figure.number]


def test_a_comparison_shows_the_mean_of_each_scenario(folder):
    town = busy_town(folder, output={"daily_by": ["gender"]})
    sweep = mocos_py.compare(town, scenarios={"_tests": {"mild_detection_prob": 0.9}})
    figure = sweep.plot("infections")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["baseline", "_tests"]
    mean = sweep.results(1).daily["infections"].mean(axis=0)
    assert lines_of(figure.axes[0])["_tests"][:30] == pytest.approx(mean[:30])
    assert [len(axes.lines) for axes in sweep.plot(by="gender").axes] == [2, 2]


def test_a_grid_shows_means_across_its_keys(folder):
    grid = {"mild_detection_prob": "0:0.45:0.9", "mild_detection_delay": "1:4:5"}
    sweep = mocos_py.sweep(busy_town(folder, **grid), "out", trajectories=2)
    means = sweep.totals().groupby(["mild_detection_delay", "mild_detection_prob"])["deaths"].mean()
    cells = sweep.plot("deaths").axes[0].collections[0].get_array()
    assert cells.ravel().tolist() == means.tolist()
    lines = sweep.plot("deaths", by="mild_detection_delay").axes[0].lines
    assert [y for line in lines for y in line.get_ydata()] == means.tolist()
    with pytest.raises(mocos_py.InputError, match="no key to split by 'age'"):
        sweep.plot(by="age")


def test_a_fit_shows_the_reports_beside_the_model():
    config = load_config(fitted_document())
    assert titles_of(config.plot()) == ["Admissions a week", "Reproduction number R"]
    model, reported = config.plot("admissions").axes[0].lines[:2]
    assert (model.get_ydata().tolist(), reported.get_ydata().tolist()) == ([10, 20], [11, 99])
    with pytest.raises(mocos_py.InputError, match="was not fitted"):
        load_config(fitted_document() | {"fitted": None}).plot()


def test_a_forest_shows_its_tree_or_its_counts():
    cases = [(0, -1, 0.5, "imported"), (1, 0, 2.5, "household"), (2, 1, 2.75, "constant")]
    forest = paper_forest(cases, [0, 0, 1])
    dots = forest.plot().axes[0].collections[1:]
    assert [each.get_offsets()[0, 0] for each in dots] == [0.5, 2.5, 2.75]
    assert forest.plot("infections").axes[0].lines[0].get_ydata()[:4].tolist() == [1, 0, 2, 0]
    assert lines_of(forest.plot(by="kernel").axes[0])["at home"][:4].tolist() == [0, 0, 1, 0]
    with pytest.raises(mocos_py.InputError, match="too few cases to plot reproduction"):
        forest.plot("reproduction")


def test_a_run_without_cases_plots(folder):
    results = mocos_py.run(busy_town(folder, imported_cases=[imports(0)]))
    for figure in (results.plot(), results.forest(0).plot()):
        assert not figure.axes[0].lines[0].get_ydata().any()
    assert titles_of(results.plot(by="age")) == ["New infections a day, by age"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"series": "death"}, r"no series 'death' \(did you mean 'deaths'\?\); choose from active"),
        ({"series": []}, "no series"),
        ({"by": "ages"}, "no split 'ages' .* choose from age, gender"),
        ({"series": "deaths", "by": "activity"}, "deaths cannot be split by activity"),
        ({"ax": "left"}, "ax should be matplotlib's axes"),
    ],
)
def test_a_bad_request_gets_one_message_and_leaves_no_figure(arguments, message):
    with pytest.raises(mocos_py.InputError, match=message):
        mocos_py.load(STORED / "format-1" / "meso.h5").plot(**arguments)
    assert plt.get_fignums() == []


def test_a_notebook_shows_each_plot_once(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    load = f"import mocos_py; results = mocos_py.load({str(STORED / 'format-1' / 'mocos.h5')!r})"
    cells = {
        f"{load}; results.plot('deaths')": 1,
        "figure = results.plot('deaths')": 1,
        "figure": 1,
        "import matplotlib.pyplot as plt; results.plot(ax=plt.subplots()[1])": 1,
        "results.plot('deaths'); plt.show()": 1,
        "results.plot('deaths'); results.plot('active')": 2,
    }
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook)
    shown = [
        sum("image/png" in each.get("data", ()) for each in cell.outputs) for cell in notebook.cells
    ]
    assert shown == list(cells.values())


def test_the_example_of_the_manual_runs(folder):
    page = (REPOSITORY / "docs" / "reports.md").read_text("utf-8")
    exec(page.split("```python")[1].split("```")[0], names := {})
    assert (folder / "epidemic.png").is_file()
    assert "at school" in lines_of(names["left"])
    assert len(names["right"].lines) == 2
