# SPDX-License-Identifier: GPL-3.0-or-later
"""The three links that aradc demo can show: flat, OFDM in a simulated cell, and on radios."""
import argparse
import math
import os
from typing import Any

from gnuradio import blocks

from .. import aradc_python
from ..flowgraphs.flat import ClosedLoop
from ..flowgraphs.ofdm import OfdmLoop
from ..flowgraphs.usrp import UsrpLoop
from ..radio.device import Device
from . import demo_options, ofdm_options, options, radio_options

FLAT_SLOT_MS = 50
DEFAULT_BUFFER_VALUES = 8192  # GNU Radio's 64 KiB.


def _baseline(chains_may_be_off: bool) -> str:
    """A fair baseline may switch chains off exactly when the link's scheduler may."""
    return "best-uniform" if chains_may_be_off else "ua"


class Demo:
    """A live flowgraph, `graph`, with a second scheduler that keeps to uniform bits.

    `link` has its blocks as attributes. `channel` is None on radios.
    """

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self.channel: Any = None
        self.graph, self.link = (self._on_radios() if args.args else
                                 self._flat() if args.link == "flat" else self._simulated())
        settings = self.link.scheduler.settings()
        settings["algorithm"] = _baseline(not any(settings["min_bits"]))
        self.reference = aradc_python.scheduler(antennas=args.antennas, candidates=args.candidates,
                                                **settings)
        self.graph.msg_connect(self.channel if args.link == "flat" else self.link.receiver, "csi",
                               self.reference, "csi")

    def _scheduling(self) -> dict[str, Any]:
        return {**options.solver_settings(self._args), "lockstep": False,
                "fairness_slots": self._args.fairness_slots}

    def _cell(self, slot_ms: float) -> dict[str, Any]:
        """Users move on by `slot_ms` from one slot to the next."""
        args = self._args
        cell = {**options.cell_settings(args), "fading": "moving", "slot_ms": slot_ms,
                "speed_mps": args.speed, "carrier_hz": args.carrier,
                "noise_power_dbm": args.noise_power}
        del cell["antennas"], cell["candidates"]
        return cell

    def _sending(self) -> dict[str, Any]:
        return {**ofdm_options.transmitter_settings(self._args), "payload": True}

    def _pace(self, graph: Any, transmitter: Any) -> None:
        self.channel = graph.channel
        throttle = blocks.throttle(transmitter.output_signature().sizeof_stream_item(0),
                                   self._args.stream_rate)
        # The less the transmitter runs ahead, the longer the scheduler has for a slot.
        lead = 512 * math.ceil(self._args.stream_rate / 5e4)
        transmitter.set_min_output_buffer(0, lead)
        if lead * self._args.candidates < DEFAULT_BUFFER_VALUES:  # A maximum overrides a minimum.
            transmitter.set_max_output_buffer(0, lead)
        graph.disconnect(transmitter, graph.channel)
        graph.connect(transmitter, throttle, graph.channel)

    def _flat(self) -> tuple[Any, Any]:
        args = self._args
        loop = ClosedLoop(args.antennas, candidates=args.candidates, modulation=args.modulation,
                          channel=self._cell(FLAT_SLOT_MS), track_channel=True,
                          slot_length=round(args.stream_rate * FLAT_SLOT_MS / 1000),
                          **self._scheduling())
        self._pace(loop, loop.transmitter)
        return loop, loop

    def _simulated(self) -> tuple[Any, Any]:
        args = self._args
        frame = ofdm_options.make_frame(args, args.antennas, args.candidates)
        # Users move in real time at the default pace. At a slower one, beams would age too fast.
        channel = {**self._cell(1e3 * frame.slot_length / demo_options.STREAM_RATE),
                   **ofdm_options.impairments(args, args.candidates, args.seed)}
        loop = OfdmLoop(frame, channel=channel, transmitter=self._sending(), station=True,
                        **self._scheduling())
        self._pace(loop, loop.link.transmitter)
        return loop, loop.link

    def _on_radios(self) -> tuple[Any, Any]:
        args = self._args
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        radio_options.complete(args)
        device = Device.open(args.args)  # Held, so that the radio is opened only once.
        radio_options.fit_sizes(args, device)
        loop = UsrpLoop(ofdm_options.make_frame(args, args.antennas, args.candidates), args.args,
                        frequency_hz=args.frequency, tx_gain_db=args.tx_gain,
                        rx_gain_db=args.rx_gain, tx=radio_options.transmitter_settings(args),
                        rx=radio_options.receiver_settings(args), load=radio_options.loader(args),
                        lead_ms=args.lead_ms, advance_samples=args.gpio_advance,
                        transmitter=self._sending(), station=True, **self._scheduling())
        return loop, loop.link

    def _controls(self) -> dict[str, Any]:
        args = self._args
        starts = {"avg_bits": args.avg_bits, "min_bits": args.min_bits, "streams": args.streams,
                  "algorithm": args.algorithm, "fairness_slots": args.fairness_slots}
        if self.channel is not None:  # On a radio more power would clip; --tx-gain sets it.
            starts.update(max_power_dbm=args.max_power, speed_mps=args.speed)
        if args.adc_budget or args.receiver_budget:
            del starts["avg_bits"]
        # A control cannot stand for a value per user or per chain.
        return {name: value for name, value in starts.items() if not isinstance(value, list)}

    def add_dashboard(self) -> Any:
        """Needs a QApplication."""
        from ..views.coded import coded_dashboard
        from ..views.dashboard import dashboard

        args, graph, link = self._args, self.graph, self.link
        settings = {"channel": self.channel, "controls": self._controls(),
                    "array": options.antenna_array(args, args.antennas)}
        if args.link == "flat":
            self.dashboard = dashboard(args.streams, **settings)
            graph.connect(link.beamformer, self.dashboard)
        else:
            self.dashboard = coded_dashboard(link, **settings)
            graph.connect(link.receiver, self.dashboard)
        graph.msg_connect(link.meter, "report", self.dashboard, "report")
        graph.msg_connect(link.scheduler, "status", self.dashboard, "status")
        graph.msg_connect(self.reference, "allocation", self.dashboard, "reference")
        graph.msg_connect(self.dashboard, "control", link.scheduler, "control")
        graph.msg_connect(self.dashboard, "reference_control", self.reference, "control")
        if tick := self.dashboard.widget().controls.inputs.get("min_bits"):
            tick.toggled.connect(lambda ticked: self.reference.set_algorithm(_baseline(ticked)))
        return self.dashboard

    def samples(self) -> int:
        return self.link.transmitter.nitems_written(0)

    @property
    def fault(self) -> str | None:
        """Why the run cannot go on, if it cannot."""
        return self.graph.fault if self._args.args else None
