# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands that run a link share: running it, and reporting what it delivered."""
import argparse
import sys
from contextlib import ExitStack, contextmanager
from typing import Any, Callable, Iterator

import numpy as np

from ..files.results import FORMAT
from ..flowgraphs.ofdm import ReceiveSide
from . import ofdm_results, paths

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
    """The figures that follow from a meter's totals, and from the OFDM link's bit rates."""
    bits, power_w = result["data_bits"], result["adc_power_w"]
    bit_rate = result.get("goodput_bit_rate",
                          result.get("net_bit_rate", result["measured_sum_rate"] * sample_rate))
    return {"bit_error_rate": result["bit_errors"] / bits if bits else None,
            "bits_per_joule": bit_rate / power_w if power_w else 0}


def of_receive_side(side: ReceiveSide, sample_rate: float, air_slots: int = 0) -> Result:
    """`air_slots` is the length of the run, for a side that has no transmitter to ask."""
    result = ofdm_results.counts(
        side, side.transmitter.slots() if getattr(side, "mac", None) else air_slots)
    result.update(ofdm_results.rates([result], side.frame, sample_rate))
    del result["decoders"]
    return {**result, **ratios(result, sample_rate)}


def print_table(result: Result) -> None:
    coded = "goodput_bit_rate" in result
    over = "the slots with users" if "overhead" in result else "all slots"
    print("user  scheduled  predicted  measured"
          + (ofdm_results.CODED_HEADING if coded else f"   (bit/s/Hz, mean of {over})"))
    for user in np.flatnonzero(result["share"]):
        print(f"{user:4}  {result['share'][user]:9.0%}  {result['predicted_rate'][user]:9.2f}  "
              f"{result['measured_rate'][user]:8.2f}"
              + (ofdm_results.coded_columns(result, user) if coded else ""))
    predicted, measured = result["predicted_sum_rate"], result["measured_sum_rate"]
    gap = f"   ({measured / predicted - 1:+.1%})" if predicted else ""
    print(f" sum  {'':9}  {predicted:9.2f}  {measured:8.2f}{gap}\n")
    if result["data_bits"]:
        print(f"bit errors  {result['bit_errors']} of {result['data_bits']} "
              f"({result['bit_error_rate']:.2g})")
    if "overhead" in result:
        print(ofdm_results.describe(result))
    print(f"ADC power   {1e3 * result['adc_power_w']:.3g} mW, "
          f"{1e-9 * result['bits_per_joule']:.3g} Gbit/J")
