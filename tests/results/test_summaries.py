"""What objects show of themselves, and their tables in long form."""

import re

import numpy as np
import pandas as pd
import pytest

import mocos_py
from mocos_py import Config, Disease, InputError, Scenario, Stage
from mocos_py.results import summaries
from tests.commands import refusal, succeed
from tests.worlds import imports, write_town

NAME = "<img src=x>"


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    ill = Stage(duration=4, infectiousness=1, next={"dead": 0.1, "recovered": "rest"})
    return Config(
        name=NAME,
        population_path=write_town(tmp_path_factory.mktemp("people") / "people.h5", 300),
        disease=Disease(stages={NAME: ill}),
        r0=1.5,
        transmission_probabilities={"household": 1, "constant": 1},
        imported_cases=[imports(5)],
        start_date="2024-01-30",
        stop_simulation_time=40,
        num_trajectories=5,
        scenarios=[Scenario(NAME, {"r0": 1.1})],
    )


@pytest.fixture(scope="module")
def results(config):
    return mocos_py.run(config, overrides={"scenarios": None})


@pytest.fixture(scope="module")
def comparison(config):
    return mocos_py.compare(config)


def figures_in(summary, label):
    (line,) = [
        line.strip() for line in repr(summary).splitlines() if line.startswith(f"  {label}  ")
    ]
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,.]*", line)]


def test_results_show_the_median_and_the_range(results, monkeypatch):
    totals = results.totals()["infections"]
    assert totals.median() != round(totals.mean())
    assert figures_in(results, "infections") == [totals.median(), totals.min(), totals.max()]
    monkeypatch.setattr(summaries, "_MOST_VALUES", 3 * 40)
    assert figures_in(results, "infections")[0] == totals[:3].median()
    assert "Only the first 3 trajectories" in repr(results)


def test_a_comparison_shows_each_scenarios_means(comparison):
    means = comparison.totals().groupby("scenario")[["infections", "deaths"]].mean()
    for name, row in means.iterrows():
        assert figures_in(comparison, name)[::4] == row.round().tolist()
    assert "mean" in repr(comparison)


def test_a_forest_shows_its_routes(results):
    cases = results.forest().to_pandas()
    at_home = cases["kernel"] == "household"
    assert figures_in(results.forest(), "kernel: household") == pytest.approx(
        [at_home.sum(), 100 * at_home.mean()], abs=0.05
    )


def test_names_stay_text_in_a_notebook(config, results, comparison):
    estimates = {NAME: {"value": 2, "low": 1, "high": 3}}
    dates = {"first_date": "2024-01-30", "last_date": "2024-02-28"}
    keys = config.model_dump(exclude_unset=True)
    fit = Config(**keys, fitted=dates | {"estimates": estimates, "warnings": [NAME]})
    assert figures_in(fit, NAME) == [2, 1, 3]
    for each in (config, config.disease, results, comparison, fit, fit.fitted):
        assert NAME in str(each)
        assert "&lt;img src=x&gt;" in (page := each._repr_html_()) and "<img" not in page
    assert figures_in(mocos_py.reproduction(config), "R0")[1] == 1.5


def test_a_summary_survives_the_loss_of_its_file(results, folder):
    results.save("copy.h5")
    loaded = mocos_py.load("copy.h5")
    (folder / "copy.h5").unlink()
    assert "5 trajectories" in repr(loaded) and "copy.h5" in loaded._repr_html_()


def test_a_long_table_holds_each_case_once(results):
    table = results.to_pandas(long=True)
    assert list(table) == ["trajectory", "day", "date", "series", "value"]
    assert not table["series"].str.contains("/").any()
    own = table[table["series"] == "infections"]
    wide = own.pivot(index="trajectory", columns="day", values="value")
    assert np.array_equal(wide, results.daily["infections"])
    assert set(table["date"][table["day"] == 2]) == {pd.Timestamp("2024-02-01")}


def test_a_long_split_is_that_of_the_forest(results):
    table = results.to_pandas(by="kernel", long=True).query("trajectory == 3 and value > 0")
    cases = results.forest(3).to_pandas()
    expected = cases.groupby([cases["time"].astype(int), "kernel"], observed=True).size()
    assert table.set_index(["day", "kernel"])["value"].to_dict() == expected.to_dict()
    stages = results.to_pandas(by="stage")
    assert stages["in_stage"].tolist() == results.daily["active"].ravel().tolist()


@pytest.mark.parametrize(
    ("series", "message"),
    [("infection", "did you mean 'infections'"), ("in_stage", "by='stage'"), ([], "is empty")],
)
def test_a_wrong_series_is_named(results, series, message):
    with pytest.raises(InputError, match=message):
        results.to_pandas(series, long=True)


def test_a_comparisons_long_tables_agree_with_each_other(comparison):
    daily = comparison.to_pandas("deaths", long=True)
    assert daily["scenario"].cat.categories.tolist() == ["baseline", NAME]
    sums = daily.groupby(["scenario", "trajectory"], observed=True)["value"].sum()
    assert comparison.to_pandas("deaths")["deaths"].tolist() == daily["value"].tolist()
    assert comparison.totals(long=True).query("measure == 'deaths'")["value"].tolist() == [*sums]
    deaths = comparison.comparison(long=True).set_index(["measure", "scenario"]).loc["deaths"]
    assert deaths.loc[NAME, "mean"] == pytest.approx(sums[NAME].mean())
    assert deaths.loc[NAME, "averted"] == pytest.approx((sums["baseline"] - sums[NAME]).mean())


def test_export_writes_the_long_forms(results, comparison, folder):
    for table in ("totals", "comparison"):
        succeed("export", comparison.path, "--table", table, "--long", "-o", f"{table}.csv")
        written, own = pd.read_csv(f"{table}.csv"), getattr(comparison, table)(long=True)
        assert list(written) == list(own)
        assert np.allclose(written.iloc[:, -1], own.iloc[:, -1], equal_nan=True)
    assert "is one run" in refusal("export", results.path, "--table", "comparison", "-o", "a.csv")
    assert "--long is" in refusal("export", results.path, "--table=forest", "--long", "-o", "a.csv")
