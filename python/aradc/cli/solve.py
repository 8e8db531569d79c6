# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc solve: one allocation for each drop of a file or of the simulated cell."""
import argparse
import contextlib
import itertools
import sys
from typing import Any, Iterable, Iterator

import numpy as np

from .. import aradc_python
from ..files.allocations import allocation_line
from ..files.selection import choose_span
from . import algorithms, channel_options, options, paths


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("channels", nargs="?", type=paths.Input, metavar="CHANNELS",
                        help="a .npy, .npz, MAT, HDF5 or CSV file (default: the simulated cell)")
    parser.add_argument("--output", type=paths.Output, metavar="FILE",
                        help="also save the allocations, as JSON lines")
    parser.add_argument("--plot", type=paths.Output, metavar="FILE",
                        help="draw the first drop's beams, bits and rates (.png, .pdf, .svg)")
    options.add_fairness_option(parser)
    options.add_solver_options(parser)
    algorithms.allow_functions(parser)
    channel_options.add_channel_options(parser)
    options.add_cell_options(parser, propagation=True)


def _allocations(drops: range, channels: Iterable[np.ndarray],
                 args: argparse.Namespace) -> Iterator[Any]:
    settings = {**options.solver_settings(args), "noise_power_dbm": args.noise_power}
    algorithm = algorithms.load(settings.pop("algorithm"))
    fairness = None
    for drop, channel in zip(drops, channels):
        candidates = channel.shape[1]
        if args.fairness_slots:
            if np.size(args.user_weights) not in (1, candidates):
                raise ValueError(f"--user-weights takes one value or {candidates}")
            fairness = fairness or aradc_python.ProportionalFairness(candidates,
                                                                     args.fairness_slots)
            settings["user_weights"] = np.multiply(args.user_weights, fairness.weights())
        if isinstance(algorithm, str):
            allocation = aradc_python.solve(channel, algorithm=algorithm, **settings)
        else:
            with contextlib.redirect_stdout(sys.stderr):
                allocation = algorithm.solve(channel, f"drop {drop}", **settings)
        if fairness:
            fairness.update(allocation, [user for user in range(candidates)
                                         if not channel[:, user].any()])
        yield allocation


def _print_details(allocation: Any) -> None:
    print("user  power dBm  SINR dB  bit/s/Hz  bits/symbol")
    for lane in np.argsort(allocation.users):
        user, sinr_db = allocation.users[lane], allocation.sinr_db[lane]
        power_dbm = allocation.max_power_dbm[user] + 10 * np.log10(allocation.power_fraction[user])
        print(f"{user:4}  {power_dbm:9.1f}  {sinr_db:7.1f}  {np.log2(1 + 10**(sinr_db / 10)):8.2f}"
              f"  {allocation.bits_per_symbol[lane]:11}")
    print(f"\nADC bits   {' '.join(map(str, allocation.bits))}\n"
          f"ADC power  {1e3 * allocation.adc_power_w:.3g} mW, "
          f"{1e-9 * allocation.bits_per_joule:.3g} Gbit/J\n"
          f"receiver   {allocation.receiver_power_w:.4g} W\n"
          f"sum rate   {allocation.sum_rate:.2f} bit/s/Hz, solved in {allocation.solve_ms:.1f} ms")


class _Table:
    """A row for each drop as it is solved, and their mean."""

    def __init__(self) -> None:
        self._totals = np.zeros(5)
        self._rows = 0
        self._served: set[int] = set()
        self._candidates = 0

    def add(self, drop: int, allocation: Any) -> None:
        if not self._rows:
            print(" drop  users  bit/s/Hz    ADC mW    Gbit/J  solve ms  bits")
        row = np.array([len(allocation.users), allocation.sum_rate, 1e3 * allocation.adc_power_w,
                        1e-9 * allocation.bits_per_joule, allocation.solve_ms])
        self._print(drop, row, f"  {min(allocation.bits)} to {max(allocation.bits)}")
        self._totals += row
        self._rows += 1
        self._served.update(allocation.users)
        self._candidates = len(allocation.power_fraction)

    def finish(self) -> None:
        self._print("mean", self._totals / self._rows, "")
        print(f"{len(self._served)} of {self._candidates} users were scheduled at least once")

    @staticmethod
    def _print(label: int | str, row: np.ndarray, rest: str) -> None:
        users, rate, power_mw, efficiency, solve_ms = row
        print(f"{label:>5}  {users:5.4g}  {rate:8.2f}  {power_mw:8.2f}  {efficiency:8.2f}  "
              f"{solve_ms:8.1f}{rest}")


def execute(args: argparse.Namespace) -> int:
    if args.channels is None:
        channel_options.refuse_file_options(args)
        file, drops = None, choose_span(args.drops or 1, None, "--drops")
        cell = aradc_python.Cell(**options.cell_settings(args))
        allocations = _allocations(drops, map(cell.drop, drops), args)
    else:
        options.refuse_cell_options(args, ("array", "spacing") if args.plot else ("array",))
        file = channel_options.open_channels(args.channels, args, quiet=True,
                                             draws_array=bool(args.plot))
        drops, allocations = file.drops, _allocations(file.drops, file, args)

    with channel_options.naming_shape(file):
        first = next(allocations)

    table = _Table() if len(drops) > 1 and not args.json else None
    with paths.saving(args.plot) as save_plot, paths.saving(args.output) as save:
        if args.plot:
            from ..studies.allocation_figure import draw_allocation
            from ..studies.style import figure_bytes
            figure = draw_allocation(first, f"Drop {drops[0]}",
                                     options.antenna_array(args, first.antennas))
            save_plot(figure_bytes(figure, args.plot))
        if file:  # Only now, so that a mistake gets its one line alone.
            file.announce()
        for drop, allocation in zip(drops, itertools.chain([first], allocations)):
            if allocation.stopped_at.endswith("iterations"):
                print(f"warning: drop {drop} stopped at --{allocation.stopped_at.replace('_', '-')}"
                      ", before it had converged", file=sys.stderr)
            if args.output:
                save(allocation_line(allocation, drop=drop))
            if args.json:
                sys.stdout.write(allocation_line(allocation, drop=drop))
            elif table:
                table.add(drop, allocation)
            else:
                _print_details(allocation)
            sys.stdout.flush()
        if table:
            table.finish()
    return 0
