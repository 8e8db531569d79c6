# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block definition, through GNU Radio Companion's own loader and compiler."""
import runpy

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import aradc, blocks
from gnuradio.grc.core import schema_checker

from companion import ROOT, application, errors_of, grcc, platform, top_block_class, wait_until

DEFINITIONS = {path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
               for path in sorted((ROOT / "grc").glob("*.block.yml"))}
SIZE_NAMES = ("antennas", "chains", "candidates", "streams")
SIZES = (1, 2, 96)
MATRICES = {"analog_combiner": ["phases"], "mmse_beamformer": ["weights"],
            "hybrid_receiver": ["phases", "weights"]}

# Settings that change the ports, for a frame with 4 antennas, 3 chains, 3 candidates and 2 streams.
VARIANTS = [
    *((f"aradc_{key}", {"users": users, "symbols": symbols})
      for key in ("base_station", "slot_decoder") for users in (None, [], [2])
      for symbols in (False, True)),
    *((f"aradc_{key}", {"users": users, "pdu_ports": "each"})
      for key in ("base_station", "user_terminals") for users in (None, [2])),
    ("aradc_base_station", {"antenna_ports": True, "pdu_ports": "shared"}),
    ("aradc_base_station", {"antenna_ports": True, "external_combiner": True}),
    ("aradc_base_station", {"framed": True, "external_feedback": True, "scheduler": "external"}),
    ("aradc_base_station", {"scheduler": "replay"}),
    ("aradc_user_terminals", {"users": [1], "alone": True, "pdu_ports": "each"}),
    ("aradc_user_terminals", {"payload": False}),
    ("aradc_ofdm_base_station", {"lockstep": True, "lead_slots": 0}),
    ("aradc_payload_files", {"deliveries": True}),
    ("aradc_dashboard", {"frame": "frame", "streams": 9, "controls": True}),
    ("aradc_dashboard", {"frame": "frame", "symbols": False}),
    *((f"aradc_{key}", {"frame": "frame", "antennas": 0, "candidates": 0})
      for key in ("scheduler", "uplink_channel"))]


def variant(number):
    key, parameters = VARIANTS[number]
    return alone(key, f"variant_{number}", 3, {"antennas": 4, "streams": 2}, **parameters)


def add(graph, key, name, **parameters):
    block = graph.new_block(key)
    for parameter, value in {"id": name, **parameters}.items():
        block.params[parameter].set_value(value)
    return block


def alone(key, name, size=2, variables=None, **parameters):
    """A flowgraph of one block, whose sizes are variables, between null sources and sinks."""
    graph = platform().make_flow_graph()
    graph.options_block.params["id"].set_value(name)
    for variable, value in {**dict.fromkeys(SIZE_NAMES, size), **(variables or {})}.items():
        add(graph, "variable", variable, value=value)
    has = {parameter["id"] for parameter in DEFINITIONS[key]["parameters"]}
    if "frame" in has:
        add(graph, "aradc_ofdm_frame", "frame", **{name: name for name in SIZE_NAMES})
    wired = {name: name for name in SIZE_NAMES if name in has}
    block = add(graph, key, "tested", **{**wired, **parameters})
    graph.rewrite()
    for number, port in enumerate(block.active_ports()):
        if port.domain == "message" and not port.optional:
            strobe = add(graph, "blocks_message_strobe", f"strobe_{number}")
            graph.connect(strobe.sources[0], port)
        elif port.domain == "stream":
            end = add(graph, "blocks_null_source" if port.is_sink else "blocks_null_sink",
                      f"end_{number}", vlen=port.vlen,
                      type={"fc32": "complex", "sc16": "int"}.get(port.dtype, port.dtype))
            graph.rewrite()
            graph.connect(port, (end.sources or end.sinks)[0])
    return graph


def with_channel(graph):
    channel = add(graph, "aradc_uplink_channel", "cell", antennas=2, candidates=2)
    source = add(graph, "blocks_null_source", "users_in", vlen=2)
    sink = add(graph, "blocks_null_sink", "antennas_out", vlen=2)
    graph.rewrite()
    graph.connect(source.sources[0], channel.sinks[0])
    graph.connect(channel.sources[0], sink.sinks[0])
    return graph


def needs_surroundings(key):
    """Whether the block needs a radio, a file, a port or real phase shifters to be made."""
    return any(word in key for word in ("usrp", "sigmf", "shifter_control", "grant_"))


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grc")
    drops = np.random.default_rng(0).normal(size=(3, 4, 5, 2)) @ [1, 1j]
    np.savez(folder / "drops.npz", H=drops, other=drops[:, :2])
    graphs = [alone(key, f"{key}_{size}", size) for key in DEFINITIONS for size in SIZES]
    graphs += [
        alone("aradc_transmitter", "own_streams", own_streams=True, modulation="16qam"),
        *(alone("aradc_ofdm_transmitter", f"coded_{size}", size, code="ldpc", payload=True)
          for size in (1, 2)),
        *map(variant, range(len(VARIANTS))),
        alone("aradc_base_station", "station_sliders", 2, {"depth": 3}, avg_bits="depth"),
        alone("aradc_link_meter", "no_second_input", candidates=0),
        alone("aradc_uplink_channel", "from_array", source="array", channels="[[1, 2j], [3, 4]]"),
        alone("aradc_uplink_channel", "from_file", antennas=4, candidates=2, source="file",
              file=folder / "drops.npz", variable="H", axes="users,antennas,drops", drops="3:5",
              pick_users="1:3", snr_db=7, max_power_dbm=20),
        alone("aradc_scheduler", "scheduler_sliders", 4,
              {"depth": 3, "power": 10, "method": "'ua'"},
              avg_bits="depth", max_power_dbm="power", algorithm="method"),
        alone("aradc_ar_adc", "adc_sliders", 2, {"depth": 3}, bits="[depth, 1]"),
        *(alone(f"aradc_{key}", f"{key}_sliders", 2, {"turn": 0.5},
                **dict.fromkeys(names, "[[0, turn], [1, 2]]")) for key, names in MATRICES.items()),
        with_channel(alone("aradc_dashboard", "all_controls", channel="cell", controls=True,
                           speed_mps=3, users=[1])),
    ]
    for graph in graphs:
        assert errors_of(graph) == []
        platform().save_flow_graph(folder / f"{graph.get_option('id')}.grc", graph)
    grcc(sorted(folder.glob("*.grc")), folder)
    application()
    return folder, drops


@pytest.mark.parametrize("key", DEFINITIONS)
def test_definition_is_complete(key):
    definition = DEFINITIONS[key]
    checker = schema_checker.Validator(schema_checker.BLOCK_SCHEME)
    assert checker.run(definition) and not checker.messages
    assert definition["id"] == key
    assert definition["category"] == "[AR-ADC]"
    for port in definition.get("inputs", []) + definition.get("outputs", []):
        if port.get("domain") == "message":
            assert port["id"] in definition["documentation"]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("key", DEFINITIONS)
def test_generated_code_makes_the_block_that_is_drawn(compiled, key, size):
    source = (compiled[0] / f"{key}_{size}.py").read_text()
    compile(source, key, "exec")
    if needs_surroundings(key):
        return
    # Connecting fails unless the ports' sizes are those of the definition.
    block = top_block_class(compiled[0], f"{key}_{size}")().tested
    if key in ("aradc_payload_files", "aradc_base_station", "aradc_user_terminals"):
        return  # Their message ports are tested by connecting them.
    for side, actual in ("inputs", "message_ports_in"), ("outputs", "message_ports_out"):
        for port in DEFINITIONS[key].get(side, []):
            if port.get("domain") == "message" and "multiplicity" not in port:
                assert port["id"] in str(getattr(block, actual)()).strip("#()").split()


@pytest.mark.parametrize("number", range(len(VARIANTS)))
def test_every_port_that_is_drawn_can_be_connected(compiled, number):
    top, graph = top_block_class(compiled[0], f"variant_{number}")(), variant(number)
    drawn, other = graph.get_block("tested"), blocks.message_strobe(pmt.PMT_T, 1000)
    outputs = [port.key for port in drawn.active_sources if port.domain == "stream"]
    assert outputs == [str(index) for index in range(len(outputs))]
    for port in drawn.active_ports():
        if port.domain == "message" and port.is_source:
            top.msg_connect(top.tested, port.key, other, "set_msg")
        elif port.domain == "message" and port.optional:
            top.msg_connect(other, "strobe", top.tested, port.key)


@pytest.mark.parametrize("block", ["base_station", "user_terminals"])
def test_the_written_settings_are_current(block):
    text_of = runpy.run_path(str(ROOT / "tools/grc_settings.py"))["text_of"]
    assert (ROOT / f"grc/aradc_{block}.block.yml").read_text() == text_of(block), \
        "run tools/grc_settings.py"


@pytest.mark.parametrize("key", [key for key in DEFINITIONS if not needs_surroundings(key)])
def test_callbacks_exist_and_take_the_defaults(compiled, key):
    top = top_block_class(compiled[0], f"{key}_2")()
    graph = alone(key, "callbacks")
    assert errors_of(graph) == []
    for callback in graph.get_block("tested").get_callbacks():
        exec(callback, {**vars(top), "self": top, "aradc": aradc})


@pytest.mark.parametrize("key", ["aradc_ar_adc", "aradc_hybrid_receiver"])
def test_a_data_sheet_and_the_papers_formula_reach_the_block(key):
    graph = alone(key, "parts", 2, distortion="paper", adc_power_mw=[1, 2, 5])
    assert errors_of(graph) == []
    code = graph.get_block("tested").templates.render("make")
    assert "distortion='paper'" in code
    assert eval(code, dict(aradc=aradc, antennas=2, chains=2, streams=2)).adc_power_w() == 4 * 5e-3


def test_defaults_are_the_constructors(compiled):
    made = top_block_class(compiled[0], "aradc_scheduler_96")().tested
    assert made.settings() == aradc.scheduler(96, 96, 96, 96).settings()
    parameters = {parameter["id"]: parameter.get("default")
                  for parameter in DEFINITIONS["aradc_uplink_channel"]["parameters"]}
    assert {name: eval(parameters[name]) for name in aradc.Cell().settings} == \
        aradc.Cell().settings


@pytest.mark.parametrize("size", [1, 2])
def test_a_coded_transmitter_has_the_pdu_ports_that_are_drawn(compiled, size):
    drawn = alone("aradc_ofdm_transmitter", "drawn", size, code="ldpc", payload=True)
    names = {port.key for port in drawn.get_block("tested").sinks if port.key.startswith("pdus")}
    made = top_block_class(compiled[0], f"coded_{size}")().tested
    assert len(names) == size and names <= set(str(made.message_ports_in()).strip("#()").split())


def test_optional_ports(compiled):
    assert top_block_class(compiled[0], "own_streams")().tested.input_signature().min_streams() == 2
    assert top_block_class(compiled[0], "no_second_input")().tested.input_signature(
        ).max_streams() == 1


def test_dashboard_with_a_channel_has_every_control(compiled):
    top = top_block_class(compiled[0], "all_controls")()
    board = top.tested.widget()
    assert len(board.controls.inputs) == 6 and board.controls.inputs["speed_mps"].value() == 3
    assert board.cell.title == "Cell"


def first_csi(top):
    store = blocks.message_debug()
    top.msg_connect(top.tested, "csi", store, "store")
    top.start()
    wait_until(store.num_messages)
    top.stop()
    top.wait()
    return aradc.csi_from_pmt(store.get_message(0))[0]


def test_channel_from_an_array(compiled):
    channel = first_csi(top_block_class(compiled[0], "from_array")())
    np.testing.assert_array_equal(channel, [[1, 2j], [3, 4]])


def test_channel_from_a_file(compiled):
    folder, stored = compiled
    chosen = stored[1:3, :, 3:5]
    scale = np.sqrt(10 ** ((7 - 20 - 104) / 10) / np.mean(abs(chosen) ** 2))
    channel = first_csi(top_block_class(folder, "from_file")())
    np.testing.assert_allclose(channel, scale * chosen[:, :, 0].T, rtol=1e-5)


def test_variables_reach_the_running_blocks(compiled):
    top = top_block_class(compiled[0], "scheduler_sliders")()
    top.set_depth(4.5)
    top.set_power(25)
    top.set_method("rs")
    settings = top.tested.settings()
    assert [settings[name] for name in ("avg_bits", "max_power_dbm", "algorithm")] == \
        [4.5, [25], "rs"]
    top = top_block_class(compiled[0], "station_sliders")()
    top.set_depth(5)
    assert top.tested.scheduler.settings()["avg_bits"] == 5
    top = top_block_class(compiled[0], "adc_sliders")()
    top.set_depth(6)
    assert top.tested.bits() == [6, 1]


@pytest.mark.parametrize("key", MATRICES)
def test_a_slider_moves_the_phases_and_the_weights(compiled, key):
    top = top_block_class(compiled[0], f"{key}_sliders")()
    for turn in 0.5, 3:
        for name in MATRICES[key]:
            assert getattr(top.tested, name)().tolist() == [[0, turn], [1, 2]]
        top.set_turn(3)


@pytest.mark.parametrize("key, parameters", [
    ("aradc_transmitter", {"slot_length": 0}),
    ("aradc_transmitter", {"max_power_dbm": [1, 2, 3]}),
    ("aradc_transmitter", {"modulation": "8psk"}),
    ("aradc_uplink_channel", {"antennas": 2000}),
    ("aradc_uplink_channel", {"source": "file"}),
    ("aradc_analog_combiner", {"chains": 3}),
    ("aradc_ar_adc", {"bits": 13}),
    ("aradc_ar_adc", {"bits": [1, 2, 3]}),
    ("aradc_digital_combiner", {"chains": 300}),
    ("aradc_mmse_beamformer", {"streams": 3}),
    ("aradc_scheduler", {"streams": 3}),
    ("aradc_scheduler", {"chains": 3}),
    ("aradc_scheduler", {"avg_bits": 2, "min_bits": 3}),
    ("aradc_scheduler", {"min_bits": 3, "max_bits": 2}),
    ("aradc_base_station", {"users": [0, 0]}),
    ("aradc_user_terminals", {"alone": True}),
    ("aradc_link_meter", {"streams": 0}),
    ("aradc_user_select", {"user": -1}),
])
def test_impossible_parameters_are_caught_before_running(key, parameters):
    errors = errors_of(alone(key, "impossible", **parameters))
    assert any("Assertion" in error and "failed" in error for error in errors), errors
