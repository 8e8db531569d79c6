# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc bench: speed and memory, as ratios to peers measured in the same run."""
import argparse
import json

from .. import aradc_python
from ..bench import SECTIONS, machine, run_section
from ..bench.timing import SIZES, Plan, Size


def _sections(text: str) -> list[str]:
    for name in text.split(","):
        if name not in SECTIONS:
            raise argparse.ArgumentTypeError(f"choose from {', '.join(SECTIONS)}, not '{name}'")
    return text.split(",")


def _sizes(text: str) -> tuple[Size, ...]:
    known = {str(size.antennas): size for size in SIZES}
    for name in text.split(","):
        if name not in known:
            raise argparse.ArgumentTypeError(f"choose from {', '.join(known)}, not '{name}'")
    return tuple(size for name, size in known.items() if name in text.split(","))


def configure(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "sections:\n" + "\n".join(
        f"  {name:<13}{summary}" for name, summary in SECTIONS.items())
    parser.add_argument("--only", type=_sections, default=list(SECTIONS), metavar="SECTION[,..]",
                        help="run these sections (default: all)")
    parser.add_argument("--antennas", type=_sizes, default=SIZES, metavar="M[,..]",
                        help="run these of the receivers, given as antennas x chains x streams: "
                        + ", ".join(map(str, SIZES)) + " (default: all)")
    parser.add_argument("--instruction-set", choices=aradc_python._bench.instruction_sets(),
                        help="hold the kernels and OpenBLAS to this one (default: the best)")
    parser.add_argument("--quick", action="store_true",
                        help="check that everything runs; the figures are rough")


def execute(args: argparse.Namespace) -> int:
    if args.instruction_set:
        aradc_python._bench.use_instruction_set(args.instruction_set)
    plan = Plan(args.quick, args.antennas)
    chosen = [name for name in SECTIONS if name in args.only]
    host = machine.describe()
    if args.json:
        sections = {name: [figure.as_json() for figure in run_section(name, plan)]
                    for name in chosen}
        print(json.dumps({"machine": host, "quick": plan.quick, "sections": sections}))
        return 0
    print("{processor}, {cores} cores, {instruction_set}; GNU Radio {gnuradio}".format(**host))
    if "avx2" in host["instruction_sets"] and "avx512" not in host["instruction_sets"]:
        print("This processor has no AVX-512, so the kernels go no wider than AVX2.")
    print("Medians, with the lowest and highest round in brackets.")
    for name in chosen:
        print(f"\n{name}: {SECTIONS[name]}", flush=True)
        for figure in run_section(name, plan):
            print(f"  {figure.as_text()}", flush=True)
    return 0
