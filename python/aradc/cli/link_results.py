# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link delivered, as the commands that run one report it."""
from typing import Any

import numpy as np

from ..ofdm import ReceiveSide
from . import ofdm_options


def ratios(result: dict[str, Any], sample_rate: float) -> dict[str, Any]:
    """The figures that follow from a meter's totals."""
    bits, power_w = result["bits"], result["adc_power_w"]
    return {"bit_error_rate": result["bit_errors"] / bits if bits else None,
            "bits_per_joule": result["measured_sum_rate"] * sample_rate / power_w if power_w else 0}


def of_receive_side(side: ReceiveSide, sample_rate: float) -> dict[str, Any]:
    result = ofdm_options.totals(side)
    return {**result, **ratios(result, sample_rate),
            **ofdm_options.net_rates(result, side.frame, sample_rate)}


def print_table(result: dict[str, Any]) -> None:
    print("user  scheduled  predicted  measured   (bit/s/Hz, mean of all slots)")
    for user in np.flatnonzero(result["share"]):
        print(f"{user:4}  {result['share'][user]:9.0%}  {result['predicted_rate'][user]:9.2f}  "
              f"{result['measured_rate'][user]:8.2f}")
    predicted, measured = result["predicted_sum_rate"], result["measured_sum_rate"]
    gap = f"   ({measured / predicted - 1:+.1%})" if predicted else ""
    print(f" sum  {'':9}  {predicted:9.2f}  {measured:8.2f}{gap}\n")
    if result["bits"]:
        print(f"bit errors  {result['bit_errors']} of {result['bits']} "
              f"({result['bit_error_rate']:.2g})")
    if "overhead" in result:
        print(ofdm_options.describe(result))
    print(f"ADC power   {1e3 * result['adc_power_w']:.3g} mW, "
          f"{1e-9 * result['bits_per_joule']:.3g} Gbit/J")
