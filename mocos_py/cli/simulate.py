"""Simulate the epidemic that a config describes, and write its trajectories to an HDF5 file."""

import argparse
import itertools
import shlex
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from mocos_py.cli.options import (
    add_config_arguments,
    add_force_argument,
    add_running_arguments,
    config_of,
)
from mocos_py.support.errors import InputError
from mocos_py.support.files import partial_folder_of, refuse_to_overwrite
from mocos_py.support.interruption import Terminated

_RESULTS = Path("results")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="OUT.h5", type=Path, help="default: a new file under results/")
    add_config_arguments(parser)
    add("--resume", action="store_true", help="keep the trajectories that an earlier run finished")
    add_force_argument(parser)
    add_running_arguments(parser)
    add = parser.add_argument_group("more files, as MocosSim's launcher lays them out").add_argument
    add("--output-daily", metavar="FILE", type=Path, help="each trajectory's daily series")
    add("--output-summary", metavar="FILE", type=Path, help="each trajectory's totals and peaks")
    add("--output-params-dump", metavar="FILE", type=Path, help="the resolved parameters")
    add("--output-run-dump-prefix", metavar="P", help="each person's fate, in P_1.jld2 and on")


def execute(options: argparse.Namespace) -> None:
    started = time.monotonic()
    has_dumps = options.output_run_dump_prefix is not None
    if has_dumps and options.forest != "all":
        raise InputError("--output-run-dump-prefix needs --forest all")
    config = config_of(options, {"output.timelines": True} if has_dumps else {})
    wants_launcher_files = has_dumps or options.output_daily or options.output_summary
    if wants_launcher_files and config.model != "mocos":
        raise InputError(f"MocosSim's --output files are for the default model, not {config.model}")
    output = options.output or _default_output(options.config.stem, options.resume)

    from mocos_py.experiments.running import run
    from mocos_py.results.launcher import LauncherFiles

    more_files = LauncherFiles(
        options.output_daily,
        options.output_summary,
        options.output_params_dump,
        options.output_run_dump_prefix,
    )
    taken = {output.resolve()}
    for path in more_files.paths(config.num_trajectories):
        refuse_to_overwrite(path, options.force or options.resume)
        if path.resolve() in taken:
            raise InputError(f"{path}: is named for two outputs")
        taken.add(path.resolve())
    had_unfinished_run = partial_folder_of(output).exists()
    try:
        results = run(
            config,
            workers=options.workers,
            forest=options.forest,
            output=output,
            resume=options.resume,
            force=options.force,
            progress=not options.quiet,
            scheduler=options.scheduler,
            timeout=options.timeout,
        )
    except (KeyboardInterrupt, Terminated, InputError) as error:
        is_news = not (isinstance(error, InputError) and had_unfinished_run)
        if is_news and any(partial_folder_of(output).glob("*.h5")):
            error.add_note(
                "\nThe finished trajectories are kept. To continue, repeat the command with: "
                f"-o {shlex.quote(str(output))} --resume"
            )
        raise
    more_files.write(results)
    if not options.quiet:
        _print_summary(results, output, time.monotonic() - started)


def _print_summary(results: Any, shown_path: Path, seconds: float) -> None:
    from mocos_py.results.remarks import remarks_on
    from mocos_py.results.summaries import summary_of_run, title_of
    from mocos_py.support.memory import format_bytes

    title = f"{title_of(results)}, in {seconds:.1f} s"
    summary = summary_of_run(results, title, results.num_trajectories)
    print(replace(summary, notes=[*summary.notes, *remarks_on(results).values()]).text())
    print(f"Results: {shown_path} ({format_bytes(results.path.stat().st_size)})")


def _default_output(stem: str, resume: bool) -> Path:
    names = (f"{stem}-{n}.h5" if n > 1 else f"{stem}.h5" for n in itertools.count(1))
    paths = (_RESULTS / name for name in names)
    taken = list(itertools.takewhile(lambda p: p.exists() or partial_folder_of(p).exists(), paths))
    if unfinished := resume and [path for path in taken if partial_folder_of(path).exists()]:
        return unfinished[-1]
    if resume and taken:
        return taken[-1]
    return _RESULTS / (f"{stem}-{len(taken) + 1}.h5" if taken else f"{stem}.h5")
