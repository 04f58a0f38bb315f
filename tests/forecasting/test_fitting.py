import datetime
import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mocos_py
from mocos_py.config.fitting import Channel
from mocos_py.config.loading import load_config
from mocos_py.config.shrinking import shrunk
from mocos_py.forecasting.inference import Inference
from mocos_py.forecasting.observing import observe
from mocos_py.forecasting.predicting import Predictor
from mocos_py.forecasting.projection import draws_of, project
from mocos_py.forecasting.reported import Reported
from mocos_py.support.interruption import Cancellation
from tests.commands import REPOSITORY, command, message_of, refusal, succeed
from tests.forecasting.known import DEATH_RATE, FIRST, RATE, TRUTH, WEEKDAYS, to_fit, write_reports
from tests.report.browser import assert_page_is_sound, chromium
from tests.worlds import modulation, write_json

PERIOD = ("--from", "2021-01-18", "--to", "2021-04-11")
QUICK = ("--set=fitting.infections=3000", "--set=fitting.weeks=6", "--scale", 0.004)
# In the simulated reports nobody is immune at first, and nobody takes care.
QUICK += ("--set=fitting.response=0", "--set=initial_conditions=null", "--set=fitting.draws=20")
FORECAST = REPOSITORY / "configs" / "poland-forecast.json"


def by_day(dates, counts):
    return Reported("", dates, dates, counts)


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    return write_reports(tmp_path_factory.mktemp("reports") / "reports.csv")


def test_a_fit_recovers_known_values_and_writes_a_config_that_runs(folder, reports):
    config = to_fit(
        {RATE: [0.2, 1.5], FIRST: [40, 4000], DEATH_RATE: [0.05, 1]}, infections=8000, draws=20
    )
    config["transmission_probabilities"] = {"household": 0.1, "constant": 1.0}
    arguments = (write_json(folder / "c.json", config), "--cases", reports, "--deaths", reports)
    succeed("fit", *arguments, *PERIOD, "--counts=daily", "-o", "out/fitted.json")
    estimates = json.loads((folder / "out" / "fitted.json").read_text())["fitted"]["estimates"]
    for key, true, tolerance in [(RATE, 0.55, 0.04), (FIRST, 400, 0.25), (DEATH_RATE, 0.4, 0.2)]:
        assert estimates[key]["value"] == approx(true, rel=tolerance)
        assert 0 < estimates[key]["high"] - estimates[key]["low"] < 3 * tolerance * true
    detections = mocos_py.run("out/fitted.json", trajectories=4).totals()["detections"].mean()
    assert detections == approx(pd.read_csv(reports)["cases"].sum(), rel=0.15)
    succeed("report", "out/fitted.json", "-o", "page.html")
    assert "fit_reproduction" in (folder / "page.html").read_text()


def test_values_that_the_data_cannot_tell_apart_get_a_warning(folder, reports):
    multiplier = "transmission_probabilities.chinese_strain_multiplier"
    config = to_fit({RATE: [0.3, 1], multiplier: [0.5, 2]}, infections=4000, draws=4)
    with pytest.warns(mocos_py.InputWarning, match=f"cannot tell {RATE} from {multiplier}"):
        mocos_py.fit(config, cases=reports, start="2021-01-18", end="2021-03-14")


def test_a_smaller_population_has_the_same_epidemic():
    changes = {
        "population_scale": 1,
        "imported_cases.0.params.num_infections": 1000,
        "vaccination": [{"vaccine": "mrna", "doses_per_day": 2000}],
        "hospital_capacity": {"icu_beds": 60},
    }
    config = load_config(TRUTH, changes)
    whole = mocos_py.run(config, trajectories=16, forest="none").totals()
    smaller = [shrunk(load_config(config, {"seed": n}), 1 / 8, (n + 0.5) / 2) for n in (0, 1)]
    small = pd.concat(
        mocos_py.run(each, trajectories=60, forest="none").totals() for each in smaller
    )
    for name in ("detections", "deaths"):
        assert 8 * small[name].mean() == approx(whole[name].mean(), rel=0.06)


def test_a_smaller_population_reacts_to_the_same_share_of_detections_and_deaths():
    fear = modulation(
        "TanhModulation", weight_detected=1, weight_deaths=10, loc=800, scale=80, limit_value=0.3
    )
    small = shrunk(load_config(TRUTH, {"infection_modulation": fear}), 1 / 8, 0.5)
    curve = small.infection_modulation.params
    # 80 detections and 8 deaths stand for 640 and 64.
    level = 80 * curve.weight_detected + 8 * curve.weight_deaths
    assert (level - curve.loc) / curve.scale == approx((640 + 10 * 64 - 800) / 80)


def test_weekdays_noise_and_gaps_are_taken_from_the_data():
    generator, start = np.random.default_rng(0), datetime.date(2021, 1, 4)
    counts = generator.poisson(5000 * np.resize(WEEKDAYS, 700) * generator.gamma(100, 0.01, 700))
    dates, is_there = np.datetime64(start) + np.arange(700), np.arange(700) != 693
    observed = observe(by_day(dates[is_there], counts[is_there]), Channel(), start, 0, 699)
    assert observed.weekdays == approx(WEEKDAYS, abs=0.03)
    assert observed.noise == approx(0.1 / 7**0.5, rel=0.1)
    assert observed.fitted_weeks(observed.reports_of(np.ones(700)))[-2:] == approx(
        [7, 6.4], abs=0.03
    )


def test_a_week_that_begins_before_the_period_counts_only_its_days_within_it():
    start = datetime.date(2021, 1, 4)
    reported = by_day(np.datetime64(start) + np.arange(35), np.full(35, 100))
    observed = observe(reported, Channel(), start, 10, 27)
    assert observed.weekly.tolist() == [400, 700, 700]
    assert observed.fitted_weeks(np.ones(35)).tolist() == [4, 7, 7]


def test_a_fitted_week_is_made_of_whole_reports():
    """Ten days, a report of four, and then three of a week, the last of which ends too late."""
    start, ends = datetime.date(2021, 1, 4), np.array([*range(10), 13, 20, 27, 34])
    lengths, dates = np.diff(ends, prepend=-1), np.datetime64(start) + ends
    reported = Reported("", dates - lengths + 1, dates, 10.0 * lengths)
    observed = observe(reported, Channel(), start, 0, 30)
    assert observed.week_ends.tolist() == [6, 13, 20, 27]
    assert observed.weekly == approx([70] * 4)
    assert observed.fitted_weeks(np.arange(40)).tolist() == [21, 70, 119, 168]


@pytest.mark.parametrize("noise", [0, 0.2])
def test_the_noise_of_weekly_reports_is_judged_from_their_weeks(noise):
    generator, start = np.random.default_rng(0), datetime.date(2021, 1, 4)
    means = 3000 * np.exp(np.sin(np.arange(400) / 8) + noise * generator.standard_normal(400))
    ends = np.datetime64(start) + np.arange(6, 2800, 7)
    reported = Reported("", ends - 6, ends, generator.poisson(means))
    assert observe(reported, Channel(), start, 0, 2799).noise == approx(noise, abs=0.025)


@pytest.mark.parametrize(("scatter", "repeats"), [(0.1, 1), (1.5, 4)])
def test_trials_that_are_too_noisy_are_averaged(monkeypatch, scatter, repeats):
    class Level(SimpleNamespace):
        def __len__(self):
            return 1

    start, calls, generator = datetime.date(2021, 1, 4), [], np.random.default_rng(0)
    reported = by_day(np.datetime64(start) + np.arange(28), np.full(28, 100))

    def tried_logs(positions, streams):
        calls.append(positions)
        return np.log(700) + positions - 0.5 + generator.normal(0, scatter, (len(streams), 4))

    level = Level(first_guess=np.array([0.5]), prior_precision=np.eye(1), tried=np.array([0]))
    level.steps, level.judges_volatility = 0, False
    simulator = SimpleNamespace(size=0.25, tried_logs=tried_logs, settle_at=lambda _: None)
    simulator.known_logs = lambda positions: np.zeros((len(positions), 4))
    monkeypatch.setattr(Inference, "_search", lambda *_: level.first_guess)
    Inference(level, [observe(reported, Channel(), start, 0, 27)], simulator).run(str)
    assert np.count_nonzero(calls[-1] == calls[-1][0]) == repeats


def test_a_command_says_how_it_read_its_files_and_takes_no_cases_for_deaths(folder, reports):
    pd.read_csv(reports)[["date", "cases"]].set_axis(["date", "value"], axis=1).to_csv("r.csv")
    files = ("--cases", "r.csv", "--deaths", "r.csv", "-o", "f.json", "--quiet")
    outcome = command("fit", write_json(folder / "c.json", TRUTH), *files, *PERIOD)
    assert outcome.stderr.startswith("Read r.csv: cases from 'value' by 'date', for all rows")
    assert "its deaths are the very counts that were read as cases" in message_of(outcome)


def test_counts_are_negative_binomial_with_the_relative_noise():
    start = datetime.date(2021, 1, 4)
    reported = by_day(np.datetime64(start) + np.arange(28), np.full(28, 100))
    observed = observe(reported, Channel(noise=0.2), start, 0, 27)
    counts = observed.scatter(np.full(100_000, 50.0), np.random.default_rng(0))
    assert (counts.mean(), counts.var()) == approx((50, 50 + (0.2 * 50) ** 2), rel=0.02)


def test_reports_follow_a_power_of_the_events_around_the_datas_level():
    start = datetime.date(2021, 1, 4)
    reported = by_day(np.datetime64(start) + np.arange(28), np.full(28, 100))
    observed = observe(reported, Channel(elasticity=0.5), start, 0, 27)
    assert observed.reports_of(np.array([0, 25, 100, 400.0])) == approx([0, 50, 100, 200], rel=0.01)


def test_a_forecast_has_the_hubs_format_and_never_reads_later_rows(folder, reports):
    table = pd.read_csv(reports)
    is_later = table["date"] >= "2021-03-08"
    changed = table.astype(str).assign(cases=table["cases"].astype(str).mask(is_later, "spoilt"))
    changed.loc[is_later, "deaths"] = "99999"
    pd.concat([changed, changed[is_later]]).to_csv("changed.csv", index=False)
    for name, data in [("one", reports), ("two", "changed.csv")]:
        files = ("--cases", data, "--deaths", data, "-o", f"{name}.csv", "--report", f"{name}.html")
        succeed("forecast", FORECAST, *files, "--date", "2021-03-08", *QUICK)
    assert (folder / "one.csv").read_text() == (folder / "two.csv").read_text()

    forecast = pd.read_csv("one.csv")
    assert " ".join(forecast) == "forecast_date target target_end_date location type quantile value"
    assert forecast["target_end_date"].unique().tolist() == [
        f"2021-{day}" for day in ("03-13", "03-20", "03-27", "04-03")
    ]
    quantiles = forecast[forecast["type"] == "quantile"].groupby("target")["value"]
    assert quantiles.size().tolist() == [23] * 8
    assert quantiles.is_monotonic_increasing.all()
    came = table.set_index("date")["cases"]["2021-03-07":"2021-03-13"].sum()
    assert quantiles.median()["1 wk ahead inc case"] == approx(came, rel=0.2)
    with chromium() as browser:
        assert_page_is_sound(browser, folder / "one.html", 375)


@pytest.mark.parametrize("response", [0, 0.1])
def test_the_simulator_grows_as_the_rule_for_the_future_says(response):
    """Cases have grown by 0.3 a week. With no shocks, infections follow the rule alone."""
    settings = {"persistence": 0.5, "gain": {"mean": 0.04}, "response": response, "shock": 0}
    config = to_fit({"transmission": None, "first_cases": None}, volatility=0.01, **settings)
    config["fitting"] |= {"draws": 12, "infections": 40_000, "response_power": 1e-9}
    config |= {"start_date": None, "imported_cases": []}
    period = datetime.date(2021, 1, 18), datetime.date(2021, 2, 28)
    counts = 8 * np.exp(0.3 * np.arange(42) / 7)
    cases = {"cases": by_day(np.datetime64(period[0]) + np.arange(42), counts)}
    config = load_config({key: value for key, value in config.items() if value is not None})
    with Predictor(Cancellation()).calibrating(config, cases, period, is_forecast=True) as fit:
        first = fit.unknowns.later_days(200).start
        draws = draws_of(fit, fit.infer(str), first + 56)
        infections = project(fit, draws, first + 56).infections.sum(axis=0)
    # The rule's fixed point.
    growth = np.log(infections[first + 49 :][:7].sum() / infections[first + 28 :][:7].sum()) / 3
    assert growth == approx((0.04 - response) / (1 - 0.5), abs=0.05)


def test_bad_requests_get_one_message(folder, reports):
    config = write_json(folder / "c.json", TRUTH)
    fit = ("fit", config, "--cases", reports, "-o", "f.json")
    message = refusal(*fit, "--from", "2022-01-01", "--to", "2022-03-01")
    assert "has no days of cases" in message
    assert "from 2021-01-04 to 2021-04-11" in message
    assert "unknown key 'speed'" in refusal(
        *fit, *PERIOD, '--set=fitting.parameters={"speed":[0,1]}'
    )
    assert "before it begins" in refusal(*fit, "--from", "2021-04-01", "--to", "2021-02-01")
    assert "YYYY-MM-DD" in refusal(*fit, "--from", "1/2/2021", "--to", "2021-03-01")
    assert "6 weeks" in refusal(
        "forecast", config, "--cases", reports, "--date=2021-02-01", "-o", "f.csv"
    )
    assert not any(folder.glob("f.*"))


@pytest.mark.parametrize(
    ("given", "period"),
    [
        ({}, ("2021-01-04", "2021-04-11")),
        ({"start": "2021-02-01"}, ("2021-02-01", "2021-04-11")),
        ({"end": "2021-03-14"}, ("2021-01-04", "2021-03-14")),
    ],
)
def test_a_fit_is_of_the_whole_file_unless_told(monkeypatch, reports, given, period):
    periods = []
    monkeypatch.setattr(Predictor, "fit", lambda _, *args: periods.append(args[2]) or args[0])
    mocos_py.fit(TRUTH, cases=reports, **given)
    assert [tuple(map(str, each)) for each in periods] == [period]


def test_a_long_file_needs_the_start_of_the_fit(folder, reports):
    weeks = pd.date_range("2021-01-09", periods=27, freq="7D")
    pd.DataFrame({"date": weeks, "new_cases": 50 + np.arange(27) % 5}).to_csv("long.csv")
    fit = ("fit", write_json(folder / "c.json", TRUTH), "-o", "f.json", "--cases")
    assert "has over 26 weeks, from 2021-01-03 to 2021-07-10" in refusal(*fit, "long.csv")
    assert "no reports in the period" in refusal(*fit, reports, "--from", "2022-01-01")
    assert "no reports in the period" in refusal(*fit, reports, "--to", "2020-01-01")
