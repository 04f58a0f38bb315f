"""Forecast from past dates, and score the forecasts against what was then reported."""

import argparse
import datetime
from pathlib import Path

from mocos_py.cli.options import add_force_argument, count
from mocos_py.cli.reports_of_cases import add_data_arguments, job_from
from mocos_py.support.errors import InputError
from mocos_py.support.files import replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser)
    add = parser.add_argument
    add("--from", dest="start", metavar="DATE", help="the first date (default: that of --scores)")
    add("--to", dest="end", metavar="DATE", help="the last")
    add("--every", metavar="DAYS", type=count, default=7, help="between dates (default: 7)")
    add("--scores", metavar="FILE", type=Path, help="other models' scores, laid out as -o writes")
    add("--truth", metavar="FILE", type=Path, help="the final counts, to score against")
    add("-o", "--output", metavar="SCORES.csv", type=Path, help="also write each forecast's score")
    add("--figure", metavar="SCORES.png", type=Path, help="also draw the scores by date")
    add_force_argument(parser)


def execute(options: argparse.Namespace) -> None:
    from mocos_py.forecasting.backtesting import backtest
    from mocos_py.forecasting.scores import read_scores, side_by_side, summary_lines

    job, others, format = job_from(options, ".csv"), None, options.format
    if options.scores:
        others, is_hubverse = read_scores(options.scores, job.sources.files[0].series)
        format = "hubverse" if is_hubverse else "europe"
        if options.format not in (None, format):
            raise InputError(f"{options.scores}: has the dates and horizons of --format {format}")
    known = [] if others is None else sorted(set(others["forecast_date"]))
    rounds = [job.round_of(date, format) for date in _dates(options, known)]
    ours = backtest(job, rounds, options.truth, others)
    if options.output:
        names = {"forecast_date": "reference_date"} if rounds[0].is_hubverse else {}
        with replacing(options.output) as scratch:
            ours.rename(columns=names).to_csv(scratch, index=False)
    scores = side_by_side(ours, others)
    print("Weighted interval scores (lower is better), and how often intervals held the truth")
    print(*summary_lines(scores), sep="\n")
    if job.failures:
        print(f"\nLeft out, for the reasons in the warnings: {len(job.failures):,}")
    if options.figure:
        from mocos_py.report.score_figure import score_image

        with replacing(options.figure) as scratch:
            scratch.write_bytes(score_image(scores, options.figure.suffix[1:].lower()))


def _dates(options: argparse.Namespace, known: list[str]) -> list[datetime.date]:
    """Between the seasons of a file of scores, there are none."""
    from mocos_py.forecasting.job import date_of

    if not (known or (options.start and options.end)):
        raise InputError("a backtest needs --from and --to, or --scores")
    first, last = date_of(options.start or known[0]), date_of(options.end or known[-1])
    if last < first:
        raise InputError(f"the dates end on {last}, before they begin on {first}")
    days = range(0, (last - first).days + 1, options.every)
    dates = [first + datetime.timedelta(day) for day in days]
    if options.start and options.end:
        return dates
    return [date for date in dates if str(date) in known] or dates
