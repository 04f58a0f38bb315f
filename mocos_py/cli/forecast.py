"""Fit the weeks before a date, and forecast four weeks in a forecast hub's format."""

import argparse
from pathlib import Path
from typing import Any

from mocos_py.cli.options import add_output_arguments, count
from mocos_py.cli.reports_of_cases import add_data_arguments, add_report_argument, job_from
from mocos_py.support.errors import InputError
from mocos_py.support.files import replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser)
    add = parser.add_argument
    add("--date", metavar="DATE", required=True, help="the forecast's, or the reference date")
    add_output_arguments(parser, "FORECAST.csv", "23 quantiles for each week")
    add(
        "--samples",
        metavar="N",
        type=count,
        nargs="?",
        const=100,
        default=0,
        help="also write so many trajectories (100 if N is left out)",
    )
    add("--tasks", metavar="FILE", type=Path, help="refuse what this tasks.json does not take")
    add("--fitted", metavar="FITTED.json", type=Path, help="also write the fit, for scenarios")
    add_report_argument(parser)


def execute(options: argparse.Namespace) -> None:
    from mocos_py.config.saving import save_config
    from mocos_py.forecasting.hub import summary_of_table
    from mocos_py.forecasting.job import date_of

    job = job_from(options, ".csv")
    wants_config = bool(options.report or options.fitted)
    if len(job.regions) > 1 and wants_config:
        raise InputError("--report and --fitted are of one region; choose it with --region")
    when = job.round_of(date_of(options.date), options.format)
    table, configs = job.forecast(when, options.samples, options.tasks, wants_config)
    with replacing(options.output) as scratch:
        table.to_csv(scratch, index=False, na_rep="NA")
    config: Any = next(iter(configs.values()), None)
    if options.fitted:
        save_config(config, options.fitted)
    if options.report:
        from mocos_py.report.page import write_report

        write_report(config, options.report, force=True)
    if not options.quiet:
        print(summary_of_table(table).text())
        lacking = f", without {', '.join(job.failures)}" * bool(job.failures)
        print(f"Wrote {options.output}{lacking}")
