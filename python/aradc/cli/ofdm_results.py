# SPDX-License-Identifier: GPL-3.0-or-later
"""What an OFDM link delivered. Every bit rate goes over the whole run's air time."""
from typing import Any, Sequence

import numpy as np

from ..flowgraphs.ofdm import ReceiveSide

Result = dict[str, Any]

LOSSES = {"missing": "never received", "damaged": "damaged by a gap", "unlocked": "without lock",
          "idle": "without users"}


def counts(side: ReceiveSide, air_slots: int) -> Result:
    """The meter's totals, and what became of the `air_slots` slots of the run."""
    totals, receiver = side.meter.totals(), side.receiver
    return {**totals, "air_slots": max(air_slots, receiver.slots()), "slots": receiver.slots(),
            "damaged_slots": receiver.damaged_slots(), "locked_slots": receiver.locked_slots(),
            "measured_slots": totals["slots"],
            "decoders": [decoder.totals() for decoder in side.decoders]}


def rates(parts: Sequence[Result], frame: Any, sample_rate: float) -> Result:
    """The bit rates and the losses of one link's `counts`, or of several in turn.

    `net_bit_rate` is Shannon's at the measured SINR, and `uncoded_bit_rate` is what the modulation
    carried, errors included.
    """
    def total(key: str) -> int:
        return sum(part[key] for part in parts)

    slot_s = frame.slot_length / sample_rate
    air_s = total("air_slots") * slot_s
    result = {
        "overhead": frame.overhead, "slot_length": frame.slot_length,
        "sounding_period": frame.sounding_period, "air_time_s": air_s,
        "net_bit_rate": sum(part["measured_sum_rate"] * part["samples"] for part in parts) / air_s,
        "uncoded_bit_rate": total("data_bits") / air_s,
        "lost_slots": {"missing": total("air_slots") - total("slots"),
                       "damaged": total("damaged_slots"),
                       "unlocked": total("slots") - total("damaged_slots") - total("locked_slots"),
                       "idle": total("locked_slots") - total("measured_slots")}}
    if parts[0]["decoders"]:
        result.update(_coded_rates([part["decoders"] for part in parts], air_s, slot_s))
    return result


def _coded_rates(decoders: list[list[Result]], air_s: float, slot_s: float) -> Result:
    def table(key: str) -> np.ndarray:
        return np.array([[totals[key] for totals in link] for link in decoders])

    def ratio(over: float, under: float) -> float | None:
        return float(over / under) if under else None

    delivered, blocks, errors = (table(key).sum(0) for key in ("bytes", "blocks", "block_errors"))
    waited_ms = (table("bytes") * table("mean_latency_slots")).sum(0) * slot_s * 1e3
    longest_ms = table("max_latency_slots").max(0) * slot_s * 1e3
    return {"goodput_bit_rate": float(8 * delivered.sum() / air_s),
            "blocks": int(blocks.sum()), "block_errors": int(errors.sum()),
            "block_error_rate": ratio(errors.sum(), blocks.sum()),
            "user_goodput_bit_rate": (8 * delivered / air_s).tolist(),
            "user_block_error_rate": list(map(ratio, errors, blocks)),
            "user_latency_ms": list(map(ratio, waited_ms, delivered)),
            "user_max_latency_ms": [float(each) or None for each in longest_ms]}


CODED_HEADING = "  goodput (Mbit/s)  block errors  latency (ms)"


def coded_columns(result: Result, user: int) -> str:
    errors, latency_ms = result["user_block_error_rate"][user], result["user_latency_ms"][user]
    return (f"  {result['user_goodput_bit_rate'][user] / 1e6:16.4g}"
            f"  {'-' if errors is None else f'{errors:.1%}':>12}"
            f"  {'-' if latency_ms is None else f'{latency_ms:.3g}':>12}")


def describe(result: Result) -> str:
    """The lines that the OFDM link adds to a table."""
    net, uncoded, lost = result["net_bit_rate"], result["uncoded_bit_rate"], result["lost_slots"]
    lines = [f"overhead    {result['overhead']:.1%} of the samples",
             f"net rate    {net / 1e6:.4g} Mbit/s by Shannon at the measured SINR"
             + (f", {uncoded / 1e6:.4g} Mbit/s sent uncoded" if uncoded else "")]
    if result.get("blocks"):
        goodput = result["goodput_bit_rate"]
        lines.append(f"goodput     {goodput / 1e6:.4g} Mbit/s, {goodput / max(net, 1):.0%} of "
                     f"that; {result['block_errors']} of {result['blocks']} blocks failed")
    causes = ", ".join(f"{lost[cause]} {words}" for cause, words in LOSSES.items() if lost[cause])
    return "\n".join([
        *lines,
        f"lock        {result['locked_slots']} of {result['slots']} slots; "
        f"{result['measured_slots']} had users",
        f"lost        {sum(lost.values())} of {result['air_slots']} slots"
        + (f": {causes}" if causes else "")])
