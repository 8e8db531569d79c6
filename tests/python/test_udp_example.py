# SPDX-License-Identifier: GPL-3.0-or-later
"""Datagrams through examples/udp_link.grc, on loopback."""
import select
import socket

import numpy as np
import pytest
import yaml

from companion import ROOT, application, grcc, running, top_block_class, wait_until

NAMES = ("antennas", "chains", "candidates", "streams")
SIZES = {"stored": (), "least": (1, 1, 1, 1), "odd": (10, 5, 5, 3)}


def bound_socket():
    bound = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    bound.bind(("127.0.0.1", 0))
    return bound


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("udp")
    for variant, sizes in SIZES.items():
        graph = yaml.safe_load((ROOT / "examples/udp_link.grc").read_text())
        graph["options"]["parameters"]["id"] = variant
        blocks = {block["name"]: block["parameters"] for block in graph["blocks"]}
        assert blocks["udp_in"]["host"] == blocks["udp_out"]["host"] == "127.0.0.1"
        for name, size in zip(NAMES, sizes):
            blocks[name]["value"] = str(size)
        (folder / f"{variant}.grc").write_text(yaml.safe_dump(graph))
    grcc(sorted(folder.glob("*.grc")), folder)
    application()
    return folder


def test_a_port_that_would_wrap_round_is_refused(compiled):
    with pytest.raises(ValueError, match="99999"):
        top_block_class(compiled, "least")(in_port=99999, out_port=99999)


@pytest.mark.parametrize("variant", SIZES)
def test_datagrams_arrive_whole_and_in_order(compiled, variant):
    with bound_socket() as sender, bound_socket() as receiver:
        with bound_socket() as free:
            entrance = free.getsockname()
        top = top_block_class(compiled, variant)(in_port=entrance[1],
                                                 out_port=receiver.getsockname()[1])
        random = np.random.default_rng(0)
        with running(top):
            for lengths in (1, 1472, 9000, 40), (300,):  # The user falls idle in between.
                sent = [random.bytes(length) for length in lengths]
                for datagram in sent:
                    sender.sendto(datagram, entrance)
                for datagram in sent:
                    wait_until(lambda: select.select([receiver], [], [], 0)[0])
                    assert receiver.recv(65536) == datagram
                idle_slot = top.station.decoder.slots() + 20
                wait_until(lambda: top.station.decoder.slots() > idle_slot)
    assert top.station.totals(0)["pdus"] == 5
