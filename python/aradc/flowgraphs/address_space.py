# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a flowgraph's threads fit under `ulimit -v`. One that fails to start cannot be ended."""
import os
import resource
from pathlib import Path

_USAGE = Path("/proc/self/statm")

# As glibc has them: a stack without `ulimit -s`, and the heaps that it reserves for threads.
_USUAL_STACK_BYTES = 2 << 20
_ARENA_BYTES = 64 << 20
_ARENAS_PER_CORE = 8


def _arenas() -> int:
    given = os.environ.get("MALLOC_ARENA_MAX", "")
    return int(given) if given.isdecimal() else _ARENAS_PER_CORE * (os.cpu_count() or 1)


def check_room_for_decoders(candidates: int) -> None:
    """Raises ValueError unless there is room for a thread for each."""
    limit, stack = (resource.getrlimit(kind)[0]
                    for kind in (resource.RLIMIT_AS, resource.RLIMIT_STACK))
    if limit == resource.RLIM_INFINITY or not _USAGE.exists():
        return
    if stack == resource.RLIM_INFINITY:
        stack = _USUAL_STACK_BYTES
    used = int(_USAGE.read_text().split()[0]) * resource.getpagesize()
    needed = used + candidates * stack + min(candidates, _arenas()) * _ARENA_BYTES
    if needed > limit:
        raise ValueError(f"a coded link has a thread for each of its {candidates} candidates, "
                         f"which takes {needed / 1e9:.1f} GB of address space, and the limit is "
                         f"{limit / 1e9:.1f} GB; use base_station, which has not, or raise "
                         "ulimit -v")
