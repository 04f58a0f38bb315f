"""Choose a config's values so that it matches reported cases, admissions or deaths."""

import argparse

from mocos_py.cli.options import add_output_arguments
from mocos_py.cli.reports_of_cases import add_data_arguments, add_report_argument, job_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser, takes_many=False)
    add = parser.add_argument
    add("--from", dest="start", metavar="DATE", help="the first day; default: the reports' first")
    add("--to", dest="end", metavar="DATE", help="the last day; default: the reports' last")
    add_output_arguments(parser, "FITTED.json", "a config that runs, with its intervals")
    add_report_argument(parser)


def execute(options: argparse.Namespace) -> None:
    from mocos_py.config.saving import save_config

    config = job_from(options, ".json").fit(options.start, options.end)
    save_config(config, options.output)
    if options.report:
        from mocos_py.report.page import write_report

        write_report(config, options.report, force=True)
    if config.fitted and not options.quiet:
        # Its warnings have been given.
        print(config.fitted.model_copy(update={"warnings": ()}))
        print(f"Wrote {options.output}" + f" and {options.report}" * bool(options.report))
