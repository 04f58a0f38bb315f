"""The hubs' weeks, tables and scores, and forecasts for many locations."""

import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mocos_py
from mocos_py.config.fitting import Reporting
from mocos_py.forecasting.hub import LEVELS, Round
from mocos_py.forecasting.hub_tasks import check_tasks
from mocos_py.forecasting.job import job_of
from mocos_py.forecasting.scores import read_scores, relative, scores_of, weighted_interval_score
from tests.commands import REPOSITORY, command, refusal, succeed
from tests.worlds import write_json

INFLUENZA = REPOSITORY / "configs" / "us-influenza.json"
COVID = REPOSITORY / "configs" / "covid-forecast.json"
QUICK = ("--set=fitting.draws=12", "--set=fitting.infections=4000", "--set=fitting.agents=20000")
SATURDAYS = pd.date_range("2023-10-07", periods=16, freq="7D").strftime("%Y-%m-%d").tolist()
DATE = "2023-12-30"


def write_admissions(path="a.csv", **counts):
    """Each location has the same count every week."""
    rows = [(code[1:], day, count) for code, count in counts.items() for day in SATURDAYS]
    pd.DataFrame(rows, columns=["location", "date", "value"]).to_csv(path, index=False)
    return path


def write_tasks(folder, locations=("50", "56"), samples=5):
    def optional(values):
        return {"required": None, "optional": list(values)}

    ids = {"reference_date": SATURDAYS, "target_end_date": SATURDAYS, "location": locations}
    ids |= {"target": ["wk inc flu hosp"], "horizon": range(-1, 4)}
    limits = {"type": "character", "min_samples_per_task": samples, "max_samples_per_task": samples}
    task = {
        "task_ids": {name: optional(values) for name, values in ids.items()},
        "output_type": {
            "quantile": {"output_type_id": {"required": LEVELS}, "is_required": True},
            "sample": {"output_type_id_params": limits, "is_required": False},
        },
    }
    return write_json(folder / "tasks.json", {"rounds": [{"model_tasks": [task]}]})


def test_weeks_follow_each_hubs_rule():
    def ends(day, is_hubverse=False):
        return [each.day for each in Round(datetime.date(2021, 10, day), is_hubverse).week_ends]

    # Sunday and Monday forecast their own week, and the days from Tuesday on the next.
    assert [ends(day)[0] for day in range(17, 25)] == [23, 23, 30, 30, 30, 30, 30, 30]
    assert ends(18) == ends(23, is_hubverse=True) == [23, 30, 6, 13]
    with pytest.raises(mocos_py.InputError, match=r"is a Monday.*such as 2021-10-23"):
        ends(18, is_hubverse=True)


def test_the_scores_are_the_hubs():
    levels = np.array(LEVELS)
    assert weighted_interval_score(levels, 0) == approx(2 * np.mean(levels * (1 - levels)))
    # A forecast of one number scores its absolute error.
    scores = scores_of(np.full(23, 9), 99)
    assert (scores["wis"], scores["wis_log"]) == approx((90, np.log(10)), abs=1e-4)
    held = [scores_of(1000 * levels, each) for each in (24, 25, 50, 250, 751, 976)]
    assert [sum(each[key] for key in ("cover50", "covered_90", "cover95")) for each in held] == [
        *(0, 1, 2, 3, 2, 0)
    ]


def test_a_relative_score_counts_only_the_forecasts_that_both_made():
    rows = [("a", 1, 1.0), ("a", 2, 3.0), ("a", 3, 100.0), ("b", 1, 2.0), ("b", 2, 14.0)]
    scores = pd.DataFrame(rows, columns=["model", "horizon", "wis"])
    scores = scores.assign(forecast_date="", location="", target="")
    assert relative(scores, "a", "b", "wis") == 0.25


def test_a_table_is_checked_against_the_hubs_tasks(folder):
    reporting = Reporting.model_validate({"admissions": {"target": "wk inc flu hosp"}})

    def check(location="50", date=DATE, samples=5, reporting=reporting):
        counts = {location: {"admissions": np.ones((9, 4), int)}}
        table = Round(datetime.date.fromisoformat(date), True).table(counts, reporting, samples)
        check_tasks(table, folder / write_tasks(folder))

    check()
    for change, message in [
        ({"location": "06"}, "has no location 06"),
        ({"date": "2023-09-30"}, "has no reference_date 2023-09-30"),
        ({"samples": 6}, "takes 5 to 5 samples, not 6"),
        ({"reporting": Reporting()}, "has no target 'wk inc hosp'"),
    ]:
        with pytest.raises(mocos_py.InputError, match=message):
            check(**change)


def test_a_region_brings_its_rows_its_people_and_its_code(folder):
    def located(config, file, **options):
        (each,) = job_of(config, admissions=file, **options).locations()
        rows = each.sources.read()["admissions"].counts[0]
        return each.code, each.config.country, each.config.region, rows

    states = write_admissions(_06=1, _50=2, _72=3, _US=4)
    for name in ("California", "06", "6", "CA"):
        assert located(INFLUENZA, states, region=name) == ("06", "US", "California", 1)
    assert located(INFLUENZA, states, region="72") == ("72", "Puerto Rico", None, 3)
    assert located(INFLUENZA, states) == ("US", "US", None, 4)
    europe = write_admissions("e.csv", _CZ=1, _PL=2)
    assert located(COVID, europe, overrides={"country": "Czechia"}) == ("CZ", "Czechia", None, 1)
    assert located(COVID, europe, region="CZ") == ("CZ", "Czech Republic", None, 1)
    assert located(INFLUENZA, write_admissions("one.csv", _50=2)) == ("50", "US", "Vermont", 2)
    with pytest.raises(mocos_py.InputError, match="has no rows of the region 'Kenya'"):
        located(COVID, write_admissions("one.csv", _PL=2), overrides={"country": "KE"})
    with pytest.raises(mocos_py.InputError, match="not in the country that is set"):
        located(COVID, europe, region="CZ", overrides={"country": "PL"})


def test_a_region_is_about_as_large_as_in_the_census():
    changes = {"region": "VT", "agents": 5000, "stop_simulation_time": 1}
    results = mocos_py.run(INFLUENZA, overrides=changes, forest="none")
    assert results.population_size * results.people_per_agent == approx(643_077, rel=0.15)


def test_all_locations_are_forecast_in_the_hubverse_format_but_those_that_fail(folder):
    file = write_admissions(_50=40, _56=90, _10=0, _99=5)
    tasks = write_tasks(folder, ("50", "56", "10"))
    arguments = ("forecast", INFLUENZA, "--admissions", file, "--date", DATE, *QUICK)
    arguments += ("--samples", 5, "--tasks", tasks, "--set=reporting.admissions.completeness=[]")
    outcome = command(*arguments, "--all-regions", "--workers", 2, "-o", "all.csv")
    assert outcome.status == 0
    assert "no forecast for 10: a.csv: its admissions are all 0" in outcome.stderr
    assert "no forecast for 99: the config's people have no region '99'" in outcome.stderr

    table = pd.read_csv("all.csv", dtype={"location": str})
    assert ",".join(table) == (
        "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"
    )
    assert table.groupby(["location", "horizon"]).size().tolist() == [23 + 5] * 8
    assert table.groupby("horizon")["target_end_date"].first().tolist() == SATURDAYS[12:]
    samples = table[table["output_type"] == "sample"].groupby("output_type_id")
    assert samples.size().tolist() == [4] * 10
    medians = table[(table["output_type_id"] == "0.5") & (table["horizon"] == 0)]
    assert medians["value"].tolist() == approx([40, 90], rel=0.35)

    succeed(*arguments, "--region", "Vermont", "--workers", 1, "-o", "one.csv")
    assert pd.read_csv("one.csv", dtype={"location": str}).equals(table[: len(table) // 2])


def test_the_newest_weeks_completeness_is_learnt_from_earlier_versions(folder):
    """Each week first has 60% of its count, and all of it a week later."""
    rows = [
        (day, SATURDAYS[week + late], count)
        for week, day in enumerate(SATURDAYS[:-2])
        for late, count in ((1, 600), (2, 1000))
    ]
    pd.DataFrame(rows, columns=["date", "as_of", "value"]).to_csv("v.csv", index=False)
    job = job_of(INFLUENZA, admissions="v.csv")
    when = job.round_of(datetime.date.fromisoformat(DATE), None)
    known = job.sources.with_revisions(Reporting(), when.before, when.date)["admissions"]
    assert known.counts[-3:].tolist() == [1000, 1000, 600]
    # The config, which says that it is complete, weighs as much as three of the nine versions.
    assert known.revisions.completeness == approx([(0.6 * 9 + 3) / 12, 1, 1], abs=0.01)


def test_a_backtest_is_scored_on_the_final_counts_beside_the_hubs_models(folder):
    rows = [
        (f"Hub-{name}", DATE, 50, horizon, score, score / 100, 1, 1)
        for name, score in (("baseline", 40), ("ensemble", 20))
        for horizon in range(4)
    ]
    columns = "model reference_date location horizon wis wis_log cover50 cover95".split()  # noqa: SIM905
    pd.DataFrame(rows, columns=columns).to_csv("theirs.csv", index=False)
    files = ("--admissions", write_admissions(_50=40), "--scores", "theirs.csv", "--region=VT")
    files += ("--truth", write_admissions("final.csv", _50=55), "-o", "ours.csv")
    lines = succeed("backtest", INFLUENZA, *files, *QUICK, "--figure", "f.png").splitlines()
    ours, is_hubverse = read_scores(folder / "ours.csv")
    assert is_hubverse
    assert ours["observed"].tolist() == [55] * 4
    wis, log = ours["wis"].mean(), ours["wis_log"].mean()
    cells = [float(cell) for cell in lines[4].split()[3:7]]
    assert cells == approx([wis / 40, log / 0.4, wis / 20, log / 0.2], abs=1e-3)
    assert (folder / "f.png").read_bytes().startswith(b"\x89PNG")


def test_series_that_cannot_be_forecast_get_one_message(folder):
    def message(*more, date=DATE, **counts):
        files = ("--admissions", write_admissions(**counts), "--region", "VT", "-o", "f.csv")
        return refusal("forecast", INFLUENZA, *files, "--date", date, *QUICK, *more)

    assert "needs the 6 weeks before" in message(date="2023-10-28", _50=40)
    assert "are all 0" in message(_50=0)
    assert "has 7,200,000 admissions, but the config has only" in message(_50=900_000)
    assert "has no rows of the region 'VT'" in message(_06=40, _56=40)
    (folder / "d.csv").write_text("location,date,deaths\n50,2021-01-02,3\n50,2021-01-09,2\n")
    assert "the series do not overlap" in message("--deaths", "d.csv", _50=40)
    assert "--samples needs --format hubverse" in message("--format=europe", "--samples", _50=40)
    assert not (folder / "f.csv").exists()


def test_a_file_of_scores_needs_rows_with_names_and_may_have_codes_in_any_case(folder):
    def read(*rows):
        (folder / "s.csv").write_text(
            "\n".join(["model,location,forecast_date,horizon,wis", *rows])
        )
        return read_scores(folder / "s.csv")[0]

    assert read("a,cz,2021-09-06,1,5", "a,6,2021-09-06,1,5")["location"].tolist() == ["CZ", "06"]
    with pytest.raises(mocos_py.InputError, match="has no rows of scores"):
        read()
    with pytest.raises(mocos_py.InputError, match="line 3: location is blank"):
        read("a,CZ,2021-09-06,1,5", "a,,2021-09-06,2,5")
