# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands that run a link share: running it, and reporting what it delivered."""
import argparse
import sys
from contextlib import ExitStack, contextmanager
from typing import Any, Callable, Iterator

import numpy as np

from ..files.results import FORMAT
from ..flowgraphs.ofdm import ReceiveSide
from . import ofdm_options, paths

Result = dict[str, Any]


def run_to_end(graph: Any) -> None:
    graph.handle_sigint = False  # Or Ctrl-C would pass for the end of the stream.
    try:
        graph.run()
    finally:
        graph.stop()
        graph.wait()


def add_output_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", type=paths.Output, metavar="FILE",
                        help="save the result, as --json prints it")


@contextmanager
def reporting(as_json: bool, show: Callable[[Result], None],
              path: str | None = None) -> Iterator[Result]:
    """A result to fill, which is then printed and saved. A bad `path` fails before the run."""
    result: Result = {}
    with ExitStack() as output:
        save = output.enter_context(paths.saving(path))
        yield result
        save(FORMAT.dumps(result))
        try:
            if as_json:
                sys.stdout.write(FORMAT.dumps(result))
            else:
                show(result)
            sys.stdout.flush()
        finally:
            output.close()  # Saves it even if it could not be printed.


def ratios(result: Result, sample_rate: float) -> Result:
    """The figures that follow from a meter's totals."""
    bits, power_w = result["data_bits"], result["adc_power_w"]
    return {"bit_error_rate": result["bit_errors"] / bits if bits else None,
            "bits_per_joule": result["measured_sum_rate"] * sample_rate / power_w if power_w else 0}


def of_receive_side(side: ReceiveSide, sample_rate: float) -> Result:
    result = ofdm_options.totals(side)
    return {**result, **ratios(result, sample_rate),
            **ofdm_options.net_rates(result, side.frame, sample_rate)}


def print_table(result: Result) -> None:
    print("user  scheduled  predicted  measured   (bit/s/Hz, mean of all slots)")
    for user in np.flatnonzero(result["share"]):
        print(f"{user:4}  {result['share'][user]:9.0%}  {result['predicted_rate'][user]:9.2f}  "
              f"{result['measured_rate'][user]:8.2f}")
    predicted, measured = result["predicted_sum_rate"], result["measured_sum_rate"]
    gap = f"   ({measured / predicted - 1:+.1%})" if predicted else ""
    print(f" sum  {'':9}  {predicted:9.2f}  {measured:8.2f}{gap}\n")
    if result["data_bits"]:
        print(f"bit errors  {result['bit_errors']} of {result['data_bits']} "
              f"({result['bit_error_rate']:.2g})")
    if "overhead" in result:
        print(ofdm_options.describe(result))
    print(f"ADC power   {1e3 * result['adc_power_w']:.3g} mW, "
          f"{1e-9 * result['bits_per_joule']:.3g} Gbit/J")
