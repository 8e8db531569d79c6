# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc sweep: algorithms against one parameter, or the paper's plots."""
import argparse
import contextlib
import functools
import json
import sys
from decimal import Decimal
from pathlib import Path
from typing import Any, Sequence

from .. import aradc_python
from ..defaults import CHANNEL, SCHEDULER
from ..files.channels import MAX_SNR_DB
from ..files.selection import choose_span
from ..files.sweeps import DROPS_FILE, SETTINGS_FILE
from ..studies.hashed_channels import HashedChannels
from ..studies.journal import Journal
from ..studies.study import SNR, Point, Study
from ..studies.user_algorithm import UserAlgorithm
from . import algorithms, channel_options, options, paths, sweep_plots

_DEFAULT_DROPS = 100
_MOST_VALUES = 10_000

_CELL_FLAGS = options.CELL_FLAGS + options.PROPAGATION_FLAGS
_SNR_FLAG = options.Flag("snr", SNR, options.number, None, None, "")
_PARAMETERS = {flag.name: flag
               for flags in (*options.SOLVER_FLAGS.values(), _CELL_FLAGS, [_SNR_FLAG])
               for flag in flags if flag.kind and flag.name not in ("algorithm", "seed")
               and flag not in options.SOLVER_FLAGS[options.HARDWARE]}


class _Unset(str):
    """A default that --literal may replace, unlike the same word on the command line."""


class _Folder(paths.Output):
    def files(self) -> list[Path]:
        return [Path(self).expanduser() / name for name in
                (SETTINGS_FILE, DROPS_FILE, "summary.csv", "convergence.csv",
                 sweep_plots.FIGURE_FILE)]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("parameter", nargs="?", metavar="PARAMETER",
                        help=f"what to vary: {', '.join(_PARAMETERS)}")
    parser.add_argument("values", nargs="?", metavar="VALUES",
                        help="a list such as 1,2,4, or FIRST:LAST[:STEP] with both ends included")
    parser.add_argument("--paper", action="store_true",
                        help="make the paper's four plots instead; see also --literal")
    parser.add_argument("--literal", action="store_true",
                        help="make them with its Algorithm 1, baselines and distortion formula")
    parser.add_argument("--algorithms", type=algorithms.names, metavar="NAME[,..]",
                        help="what to compare, among them your own as FILE.py:FUNCTION; "
                        "differences are from the first (default: --algorithm)")
    parser.add_argument("--channel", type=paths.Input, metavar="CHANNELS",
                        help=f"a file of drops (default: {_DEFAULT_DROPS} of the simulated cell)")
    parser.add_argument("--output", type=_Folder, metavar="FOLDER",
                        help="where to write, or to resume (default: sweep-PARAMETER)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=options.count, default=0, metavar="N",
                       help="solves at a time (default: one for each core)")
    where.add_argument("--cluster", metavar="ADDRESS", help="run on this Dask scheduler")
    sweep_plots.add_plot_options(parser)
    options.add_solver_options(parser)
    parser.set_defaults(distortion=_Unset(SCHEDULER["distortion"]))
    algorithms.allow_functions(parser)
    channel_options.add_channel_options(parser)
    options.add_cell_options(parser, propagation=True)


def _expanded(text: str) -> list[str]:
    """The values of FIRST:LAST[:STEP], in decimal so that 0.1:0.3:0.1 ends on 0.3."""
    if ":" not in text:
        return [text]
    ends = [Decimal(part) for part in text.split(":")]
    first, last, step = ends if len(ends) == 3 else (*ends, Decimal(1))
    if not 0 <= (last - first) / step < _MOST_VALUES:
        raise ValueError(text)
    return [str(first + index * step) for index in range(int((last - first) / step) + 1)]


def _values(flag: options.Flag, text: str) -> list[Any]:
    if isinstance(flag.kind, tuple):
        if not set(text.split(",")) <= set(flag.kind):
            raise ValueError(f"{flag.name} takes some of {','.join(flag.kind)}, not '{text}'")
        return list(dict.fromkeys(text.split(",")))
    whole = flag.kind in (options.integer, options.integers, options.count)
    try:
        return sorted({options.integer(value) if whole else options.number(value)
                       for part in text.split(",") for value in _expanded(part)})
    except (ValueError, ArithmeticError, argparse.ArgumentTypeError):
        raise ValueError(f"{flag.name} takes {'whole ' if whole else ''}numbers, as 1,2,4 or "
                         f"FIRST:LAST[:STEP], not '{text}'") from None


def _axis(args: argparse.Namespace) -> tuple[tuple[str, ...], tuple[Point, ...]]:
    if args.values is None:
        raise ValueError("give a parameter and its values, as in: aradc sweep avg-bits 1:8, "
                         "or --paper")
    flag = next((flag for flag in _PARAMETERS.values()
                 if args.parameter in (flag.name, flag.dest, flag.setting)), None)
    if flag is None:
        raise ValueError(f"cannot vary '{args.parameter}'; choose from {', '.join(_PARAMETERS)}")
    if args.channel and flag in _CELL_FLAGS:
        raise ValueError(f"{flag.name} belongs to the simulated cell, not to a channel file")
    values = _values(flag, args.values)
    if flag is _SNR_FLAG:
        if not args.channel or args.snr is not None or max(-values[0], values[-1]) > MAX_SNR_DB:
            raise ValueError(f"a sweep of snr takes --channel, values within {MAX_SNR_DB} dB of 0, "
                             "and no --snr; for the simulated cell, vary max-power")
        args.snr = 0.0
    return (flag.setting,), tuple((value,) for value in values)


def _refuse_beside_paper(args: argparse.Namespace) -> None:
    if args.parameter or isinstance(args.max_power, list):
        raise ValueError("--paper varies power and bits itself; give it no parameter, and at "
                         "most one --max-power")
    if args.algorithm != SCHEDULER["algorithm"]:
        raise ValueError("--paper compares several algorithms; choose them with --algorithms")


def _study(args: argparse.Namespace, varied: tuple[str, ...], points: tuple[Point, ...],
           usual: tuple[str, ...]) -> Study:
    for flag, watts in ("adc-budget", args.adc_budget), ("receiver-budget", args.receiver_budget):
        if "avg_bits" in varied and watts > 0:
            raise ValueError(f"--{flag} takes the place of the average bits that this sweep varies")
    chosen = {each if isinstance(each, str) else each.__name__: each
              for each in map(algorithms.load, args.algorithms or usual)}
    functions = {name: each for name, each in chosen.items() if isinstance(each, UserAlgorithm)}
    settings = {**options.solver_settings(args), "noise_power_dbm": args.noise_power}
    del settings["algorithm"]
    if args.channel:
        options.refuse_cell_options(args, allowed=["array"])
        file = HashedChannels(
            args.channel, lambda: channel_options.open_channels(args.channel, args, quiet=True))
        if file.channels.sample_rate and "sample_rate" in varied:
            raise ValueError("this file's taps are made at one --sample-rate, which cannot vary")
        return Study(settings, {}, varied, points, tuple(chosen), file.channels.drops, file,
                     functions)
    channel_options.refuse_file_options(args)
    return Study(settings, options.cell_settings(args), varied, points, tuple(chosen),
                 choose_span(args.drops or _DEFAULT_DROPS, None, "--drops"), None, functions)


def _file_flags() -> dict[str, Any]:
    """The flags that say how a channel file's drops are read, with their defaults."""
    parser = argparse.ArgumentParser()
    channel_options.add_channel_options(parser)
    options.ARRAY_FLAG.add_to(parser)
    return {name: default for name, default in vars(parser.parse_args([])).items()
            if name not in ("drops", "snr")}


def _identity(study: Study, args: argparse.Namespace) -> dict[str, Any]:
    """Everything that a solve's numbers depend on, besides its point, algorithm and drop."""
    identity = {name: value for name, value in {**study.settings, **study.cell}.items()
                if name not in study.varied}
    if study.file:
        identity = {"channel_sha256": study.file.digest,
                    **{name: getattr(args, name) for name in _file_flags()}, **identity}
        if args.snr is not None:  # Then the channels' scale follows from these.
            identity["snr"] = {"db": args.snr, "drops": args.drops, "max_power_dbm": args.max_power,
                               "noise_power_dbm": args.noise_power}
    return {"gr-aradc": aradc_python.version, **identity}


def _completed(study: Study, folder: Path, args: argparse.Namespace,
               panels: Sequence[str]) -> Journal:
    from ..studies.workers import run_study, workers_for

    with channel_options.naming_shape(study.file.channels if study.file else None):
        study.validate()
    digests = {name: function.digest for name, function in study.functions.items()}
    defaults = {**CHANNEL, **SCHEDULER, **_file_flags()}
    with workers_for(args.jobs, args.cluster) as workers, contextlib.closing(
            Journal(folder, study.varied, _identity(study, args), defaults, digests)) as journal:
        for panel, column in ("user-rates", "user_rates"), ("chain-bits", "chain_bits"):
            if panel in panels and column not in journal.columns:
                raise ValueError(f"{folder} was begun by a release that kept no {column}; for the "
                                 f"panel {panel}, choose another --output")
        if study.file:
            study.file.channels.announce()
        if known := sum(job in journal.outcomes for job in study.jobs()):
            print(f"resuming: {known} of {len(study)} solves are in {folder / DROPS_FILE}",
                  file=sys.stderr)
        try:
            run_study(study, journal, workers)
        except KeyboardInterrupt:
            print("interrupted; the same command resumes", file=sys.stderr)
            raise
    return journal


def execute(args: argparse.Namespace) -> int:
    # Matplotlib and SciPy take a second to import, which --help should not wait for.
    from ..studies import paper, summary
    from ..studies.panels import Results, sweep_panels
    from ..studies.style import save_figure
    from ..studies.sweep_figure import draw_figure

    if args.literal and not args.paper:
        raise ValueError("--literal needs --paper")
    if isinstance(args.distortion, _Unset):
        args.distortion = "paper" if args.literal else str(args.distortion)
    if args.paper:
        _refuse_beside_paper(args)
        curves = paper.Curves(args.max_power, args.avg_bits)
        study = _study(args, paper.VARIED, curves.points,
                       paper.LITERAL_ALGORITHMS if args.literal else paper.ALGORITHMS)
        traces = functools.cache(functools.partial(paper.trace_convergence, study, curves))
        panels = paper.panels(curves, traces)
    else:
        study = _study(args, *_axis(args), (args.algorithm,))
        panels = sweep_panels(study)
    args.output = args.output or _Folder(
        f"sweep-{args.parameter or 'paper'}{'-literal' * args.literal}")
    folder = Path(args.output).expanduser()
    plots = sweep_plots.chosen_plots(args, folder, list(panels))

    outcomes = _completed(study, folder, args, plots[0].panels).outcomes
    results = Results(study, outcomes, summary.summarise(study, outcomes))
    tables = {"summary.csv": summary.records(study, results.summary)}
    text = summary.tables(study, results.summary)
    if args.paper:
        tables["convergence.csv"] = paper.trace_records(traces())
        text += f"\n\n{paper.convergence_table(traces())}"
    try:
        print("\n".join(map(json.dumps, tables["summary.csv"])) if args.json else text, flush=True)
    finally:
        for name, records in tables.items():
            summary.write_csv(folder / name, records)
        for path, names, width_mm, dpi in plots:
            save_figure(draw_figure(results, [panels[name] for name in names], width_mm, dpi), path)
    if stops := summary.stops_line(study, outcomes):
        print(stops, file=sys.stderr)
    print(f"results and {sweep_plots.FIGURE_FILE} are in {folder}", file=sys.stderr)
    return 0
