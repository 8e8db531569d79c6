# SPDX-License-Identifier: GPL-3.0-or-later
"""Small flowgraphs and plain NumPy references, for the tests of the blocks."""
import time

import numpy as np
import pmt
from gnuradio import aradc, blocks, gr


def noise(rng, *shape):
    return ((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5).astype(np.complex64)


def tag(offset, key, value):
    if isinstance(value, aradc.Allocation):
        value = value.to_pmt()
    elif not isinstance(value, pmt.pmt_base):
        value = pmt.to_pmt(value)
    return gr.python_to_tag({"offset": int(offset), "key": pmt.intern(key), "value": value,
                             "srcid": pmt.PMT_F})


def slot_tags(starts):
    return [tag(start, "slot", slot) for slot, start in enumerate(starts)]


def random_allocation(rng, antennas, chains, candidates, users, **fields):
    chosen = rng.permutation(candidates)[:users]
    power = np.zeros(candidates)
    power[chosen] = rng.uniform(0.2, 1, users)
    return aradc.Allocation(**{
        "users": chosen, "power_fraction": power, "bits": rng.integers(1, 13, chains),
        "phases": rng.uniform(0, 2 * np.pi, (antennas, chains)),
        "weights": noise(rng, chains, users), **fields})


class Chopper(gr.sync_block):
    """Passes the stream on in pieces of random length."""

    def __init__(self, width, seed):
        signature = [(np.complex64, width) if width > 1 else np.complex64]
        super().__init__("chopper", signature, signature)
        self.rng = np.random.default_rng(seed)

    def work(self, inputs, outputs):
        count = min(len(inputs[0]), int(2 ** self.rng.uniform(0, 10)))
        outputs[0][:count] = inputs[0][:count]
        time.sleep(1e-5)  # Lets the next block take this piece before another comes.
        return count


def width_of(signature):
    return signature.sizeof_stream_item(0) // gr.sizeof_gr_complex


class Recording:
    """A sink on a block's output."""

    def __init__(self, top, block):
        self.width = width_of(block.output_signature())
        self.sink = blocks.vector_sink_c(self.width)
        top.connect(block, self.sink)

    @property
    def samples(self):
        return np.array(self.sink.data(), np.complex64).reshape(-1, self.width)

    def tags(self, key):
        return {t.offset: t.value for t in self.sink.tags() if str(t.key) == key}

    def allocations(self):
        return {offset: aradc.Allocation.from_pmt(value)
                for offset, value in self.tags("allocation").items()}


class Messages:
    """A sink on a block's message port."""

    def __init__(self, top, block, port):
        self.sink = blocks.message_debug()
        top.msg_connect(block, port, self.sink, "store")

    def __len__(self):
        return self.sink.num_messages()

    def __getitem__(self, index):
        return self.sink.get_message(range(len(self))[index])

    def dicts(self):
        return [pmt.to_python(message) for message in self]


def source_of(samples, tags=(), repeat=False):
    return blocks.vector_source_c(samples.ravel(), repeat, samples.shape[1], list(tags))


def run_chain(samples, *chain, tags=(), chop=None):
    """Runs the samples through the blocks to the end, and returns a Recording of each."""
    top = gr.top_block()
    last, choppers = source_of(samples, tags), []
    for block in chain:
        if chop is not None:
            choppers.append(Chopper(width_of(block.input_signature()), [chop, len(choppers)]))
            top.connect(last, choppers[-1])
            last = choppers[-1]
        top.connect(last, block)
        last = block
    recordings = [Recording(top, block) for block in chain]
    top.run()
    return recordings


class Gate(gr.sync_block):
    """Lets the stream through up to the sample that the test names."""

    def __init__(self, width):
        super().__init__("gate", [(np.complex64, width)], [(np.complex64, width)])
        self.limit = 0

    def work(self, inputs, outputs):
        count = min(len(inputs[0]), self.limit - self.nitems_written(0))
        outputs[0][:count] = inputs[0][:count]
        return count


class Stepper:
    """Runs blocks a stretch at a time, so that a test can act between two given samples."""

    def __init__(self, samples, *chain, tags=()):
        self.top, self.gate = gr.top_block(), Gate(samples.shape[1])
        self.top.connect(source_of(samples, tags), self.gate, *chain)
        self.out = Recording(self.top, chain[-1])
        self.top.start()

    def run_to(self, sample):
        self.gate.limit = sample
        wait_until(lambda: len(self.out.samples) >= sample)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.top.stop()
        self.top.wait()


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)


def assert_close(actual, expected, tolerance=2e-5):
    assert actual.shape == expected.shape
    assert np.abs(actual - expected).max() <= tolerance * np.abs(expected).max()


def one_bit(samples):
    """The Lloyd-Max quantizer of one bit, at the level of these samples."""
    level = np.sqrt(np.mean(np.abs(samples) ** 2, axis=0) / np.pi)
    return level * (np.sign(samples.real) + 1j * np.sign(samples.imag))
