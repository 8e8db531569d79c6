# SPDX-License-Identifier: GPL-3.0-or-later
"""A base station and two users, as three processes on virtual radios, move a file each.

User 0 is there throughout. User 1 starts late, is killed, and starts again. The check holds if
both files arrive whole, and in no second user 0's goodput is below 80 % of its mean while both
run. It takes about 20 s, in real time, so give it an idle machine.

    build/bin/in-build /usr/bin/python3 tools/testbed_check.py [flags of aradc base-station]
"""
import json
import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

PPM = (2, -2)  # Against the base station.
SIZES = (7_000_000, 1_000_000)  # User 0's must outlast all that user 1 does.
LATE_S, DEAD_S = 5, 1
LEAST_SHARE = 0.8
MOST_SECONDS = 60

Second = list[dict[str, Any]]


class Testbed(ExitStack):
    def __init__(self, folder: Path, flags: list[str]) -> None:
        super().__init__()
        self._folder = folder
        self._radio = f"type=aradc_virtual,air={folder}/air,buffer=100000"
        self.files = [os.urandom(size) for size in SIZES]
        self.seconds: list[Second] = []
        self._station = self._start(
            "base-station", "--args", self._radio, "--candidates", "2", "--json", "--bind",
            "tcp://127.0.0.1:*", "--folder", f"{folder}/received", *flags, output=subprocess.PIPE)
        self._address = self._line_with("tcp://").split()[-1]

    def _start(self, *command: str, output: int) -> subprocess.Popen:
        process = subprocess.Popen(["aradc", *command], stdout=output, stderr=subprocess.STDOUT,
                                   text=True)
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def _line_with(self, text: str) -> str:
        for line in self._station.stdout or ():
            if text in line:
                return line
            print(line, end="", file=sys.stderr)
        sys.exit("the base station has ended")

    def start_user(self, user: int) -> subprocess.Popen:
        print(f"      user {user} starts")
        (file := self._folder / f"sent{user}").write_bytes(self.files[user])
        return self._start("user", str(file), "--user", str(user), "--base-station", self._address,
                           "--args", f"{self._radio},ppm={PPM[user]}", output=subprocess.DEVNULL)

    def next_second(self) -> Second:
        report = json.loads(self._line_with('"users"'))
        if report["time_s"] > MOST_SECONDS:
            sys.exit(f"the files have not arrived in {MOST_SECONDS} s")
        print(f"{report['time_s']:3.0f} s", *(
            f"{user['goodput_bit_rate'] / 1e6:5.2f} Mbit/s {user['state']:<12}"
            for user in report["users"]), f"{report['overflows']} overflows", flush=True)
        self.seconds.append(report["users"])
        return report["users"]

    def wait(self, seconds: int) -> None:
        for _ in range(seconds):
            self.next_second()

    def await_end(self, user: subprocess.Popen) -> int:
        while user.poll() is None:
            self.next_second()
        return user.returncode

    def received(self, name: str) -> bytes:
        file = self._folder / "received" / name
        return file.read_bytes() if file.exists() else b""


def whole_seconds(seconds: list[Second], user: int) -> list[Second]:
    """Those between the first and the last in which the user's bytes arrived."""
    busy = [index for index, second in enumerate(seconds) if second[user]["goodput_bit_rate"]]
    return seconds[busy[0] + 1:busy[-1]] if busy else []


def run(bed: Testbed) -> dict[str, bool]:
    steady = bed.start_user(0)
    bed.wait(LATE_S)
    late = bed.start_user(1)
    while not bed.next_second()[1]["bytes"]:
        pass
    bed.wait(1)
    late.kill()
    print("      user 1 is killed")
    bed.wait(DEAD_S)
    restarted_at = len(bed.seconds)
    statuses = [bed.await_end(bed.start_user(1))]
    outlasted = steady.poll() is None
    statuses.append(bed.await_end(steady))
    bed.wait(1)

    shared = [*whole_seconds(bed.seconds[:restarted_at], 1),
              *whole_seconds(bed.seconds[restarted_at:], 1)]
    usual = statistics.mean(second[0]["goodput_bit_rate"] for second in shared)
    least = min(second[0]["goodput_bit_rate"] for second in whole_seconds(bed.seconds, 0))
    cut_short = bed.received("user1-001.bin")
    return {
        "both users end with status 0": statuses == [0, 0],
        "user 0 sends throughout": outlasted,
        "user 0's file is whole": bed.received("user0-001.bin") == bed.files[0],
        "user 1's first run leaves the start of its file":
            0 < len(cut_short) < SIZES[1] and bed.files[1].startswith(cut_short),
        "user 1's second run leaves all of it": bed.received("user1-002.bin") == bed.files[1],
        f"user 0's worst second has {least / usual:.0%} of its {usual / 1e6:.2f} Mbit/s beside "
        "user 1": least >= LEAST_SHARE * usual}


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, Testbed(Path(folder), sys.argv[1:]) as bed:
        findings = run(bed)
    for finding, holds in findings.items():
        print("ok    " if holds else "FAILS ", finding)
    return 0 if all(findings.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
