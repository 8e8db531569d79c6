# SPDX-License-Identifier: GPL-3.0-or-later
"""The inner loops on one core, with their data in its cache."""
import functools
from typing import Callable, Iterator

import numpy as np

from .. import aradc_python
from . import machine, openblas
from .figures import Figure
from .signals import as_sc16, mixed_bits, noise
from .timing import Plan, Size, calls_per_second

_native = aradc_python._bench

_VALUES = 1 << 16  # That one call reads and writes: 512 KiB.
_SECONDS = 0.03


def _trial(plan: Plan, millions: float, call: Callable[..., object],
           *arguments: object) -> Callable[[], float]:
    bound = functools.partial(call, *arguments)
    return lambda: millions * calls_per_second(bound, plan.seconds(_SECONDS))


def _product(plan: Plan, name: str, inputs: int, outputs: int,
             cgemm: openblas.Timer | None) -> Iterator[Figure]:
    items = _VALUES // (inputs + outputs)
    stream, out = noise(items, inputs), noise(items, outputs)
    product = _native.StreamProduct(noise(outputs, inputs, seed=1))
    trials = {"fc32": _trial(plan, 1e-6 * items, product.apply, stream, out),
              "peak": lambda: machine.peak_gflops(plan.seconds(_SECONDS))}
    if name == "combiner":
        trials["sc16"] = _trial(plan, 1e-6 * items, product.apply_sc16, as_sc16(stream), out)
        if _native.IntegerProduct.is_quicker(inputs, outputs):
            integers = _native.IntegerProduct(noise(inputs, outputs, seed=1))
            trials["16-bit integers"] = _trial(plan, 1e-6 * items, integers.apply, stream, out)
    if cgemm:
        timer = functools.partial(cgemm, inputs, outputs, items, plan.seconds(2 * _SECONDS))
        trials["cgemm"] = lambda: 1e-6 * timer()
    rates = plan.in_turn(**trials)

    figure = Figure(f"{name} {inputs}x{outputs}", rates["fc32"], "MS/s")
    if cgemm:
        figure.ratios["cgemm"] = rates["fc32"] / rates["cgemm"]
    figure.ratios["peak"] = 8e-3 * inputs * outputs * rates["fc32"] / rates["peak"]
    yield figure
    for variant in "sc16", "16-bit integers":
        if variant in rates:
            yield Figure(f"{figure.name}, {variant}", rates[variant], "MS/s",
                         {"fc32": rates[variant] / rates["fc32"]})


def _converters(plan: Plan, size: Size) -> Iterator[Figure]:
    items = _VALUES // (2 * size.chains)
    stream, out = noise(items, size.chains), noise(items, size.chains)
    mixed = mixed_bits(size.chains)
    banks = {"lloyd-max, 1 to 8 bits": (mixed, "lloyd-max"),
             "lloyd-max, 3 bits": ([3] * size.chains, "lloyd-max"),
             "additive-noise": (mixed, "additive-noise")}
    rates = plan.in_turn(
        copy=_trial(plan, 1e-6 * items, np.copyto, out, stream),
        **{name: _trial(plan, 1e-6 * items, _native.AdcBank(*bank).measure_and_convert, stream, out)
           for name, bank in banks.items()})
    for name in banks:
        yield Figure(f"ADCs {size.chains}, {name}", rates[name], "MS/s",
                     {"a copy": rates[name] / rates["copy"]})


def _gaussians(plan: Plan) -> Figure:
    out = noise(_VALUES)
    rails, draw = out.view(np.float32), np.random.default_rng(0).standard_normal
    rates = plan.in_turn(ours=_trial(plan, 1e-6 * _VALUES, _native.fill_gaussians, out),
                         numpy=_trial(plan, 1e-6 * _VALUES, draw, None, np.float32, rails))
    return Figure("complex Gaussians", rates["ours"], "MS/s",
                  {"NumPy": rates["ours"] / rates["numpy"]})


def run(plan: Plan) -> Iterator[Figure]:
    peak = plan.in_turn(peak=lambda: machine.peak_gflops(plan.seconds(_SECONDS)))["peak"]
    yield Figure("multiply-add peak", peak, "GFLOP/s")
    with openblas.cgemm_timer(_native.instruction_set()) as peer:
        if peer:
            kernel, timer = peer
            square = plan.in_turn(rate=lambda: timer(256, 256, 256, plan.seconds(2 * _SECONDS)))
            yield Figure(f"cgemm 256x256, OpenBLAS's {kernel} kernel",
                         8e-9 * 256**2 * square["rate"], "GFLOP/s")
        cgemm = peer[1] if peer else None
        for size in plan.sizes:
            yield from _product(plan, "combiner", size.antennas, size.chains, cgemm)
            yield from _converters(plan, size)
            yield from _product(plan, "beamformer", size.chains, size.streams, cgemm)
    yield _gaussians(plan)
