# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's figures: their files, their words, and the numbers that they show."""
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.stats

from gnuradio import aradc
import test_sweep
from test_sweep import CELL

sweep = test_sweep.sweep
COMMAND = ["max-power", "20,40", "--algorithms", "pbsca,ua", "--drops", "4", *CELL]


@pytest.fixture
def figures(monkeypatch):
    drawn = []
    monkeypatch.setattr("gnuradio.aradc.studies.style.save_figure",
                        lambda figure, _: drawn.append(figure))
    return drawn


def solved(algorithm):
    return [aradc.solve(aradc.Cell(8, 6).drop(n), 4, 3, max_power_dbm=40, algorithm=algorithm)
            for n in range(4)]


def curve(axes, name):
    (line,) = (line for line in axes.lines if line.get_label() == name)
    return line.get_data()


def words(svg):
    return [text.text for text in ElementTree.parse(svg).iterfind(".//{*}text")]


def test_files_for_print_have_the_columns_width_real_text_and_proper_names(sweep):
    assert sweep(*COMMAND, "--plot", "out/whole.pdf", "--plot", "{panel}.svg")[0] == 0
    pdf = Path("out/whole.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(88 / 25.4 * 72)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    rate, power = words("rate.svg"), words("adc-power.svg")
    assert {"P-BSCA", "UA", "Ideal all-digital", "Sum rate (bit/s/Hz)"} <= set(rate)
    assert "Mean ADC power (mW)" in power and "Ideal all-digital" not in power
    assert "Sum rate (bit/s/Hz)" not in power


@pytest.mark.parametrize("arguments, model", [
    ("chains 4", "exact distortion of Lloyd-Max quantizers."),
    ("chains 4 --adc-enob 0.9,1.8,2.6",
     "exact distortion of Lloyd-Max quantizers, with a data sheet's effective bits"),
    ("chains 4 --quantizer uniform", "exact distortion of uniform quantizers."),
    ("chains 4 --distortion paper", "additive quantization noise, ζ = (π√3/2)·4⁻ᵇ"),
    ("quantizer uniform,lloyd-max", "exact distortion of each quantizer."),
    ("distortion exact,paper", "exact distortion of Lloyd-Max quantizers, or the paper's"),
])
def test_the_caption_states_the_quantizer_model(sweep, figures, arguments, model):
    sweep(*arguments.split(), *CELL, "--drops", "1")
    assert " ".join(figures[0].texts[0].get_text().split()).startswith(f"ADCs: {model}")


@pytest.mark.parametrize("width_mm, abreast", [(60, 1), (88, 1), (181, 2)])
def test_nothing_overlaps_or_leaves_the_page(sweep, figures, width_mm, abreast):
    sweep(*COMMAND, "--algorithms", "pbsca,pbsca-plain,ua,best-uniform,strongest", "--drops", "2",
          "--distortion", "paper", "--panels", "difference,user-rates", "--plot", "a.pdf",
          "--plot-width", str(width_mm))
    figure = figures[1]
    figure.draw_without_rendering()
    boxes = [each.get_tightbbox() for each in (*figure.axes, *figure.legends, *figure.texts)]
    assert figure.get_figwidth() * 25.4 == pytest.approx(width_mm)
    assert len({round(axes.get_position().x0, 2) for axes in figure.axes}) == abreast
    for box in boxes:
        assert box.count_overlaps(boxes) == 1
        assert figure.bbox.padded(1).count_contains(box.corners()) == 4


def test_paired_differences_are_in_per_cent_of_the_first_algorithms_rate(sweep, figures):
    sweep(*COMMAND, "--panels", "difference")
    best, uniform = (np.array([each.sum_rate for each in solved(name)]) for name in ("pbsca", "ua"))
    (axes,) = figures[0].axes
    powers, differences = curve(axes, "UA")
    assert list(powers) == [20, 40] and axes.get_title("left") == "Paired with P-BSCA"
    assert differences[1] == pytest.approx(100 * (uniform.mean() / best.mean() - 1))
    assert axes.collections[0].get_segments()[1][:, 1] == pytest.approx(
        100 / best.mean() * np.array(scipy.stats.ttest_rel(uniform, best).confidence_interval()))


def test_each_users_rate_and_each_chains_bits_are_kept_and_drawn(sweep, figures):
    sweep(*COMMAND)
    assert "resuming: 24 of 24" in sweep(*COMMAND, "--panels", "user-rates,chain-bits")[2]
    found = solved("pbsca")
    rates = [np.log2(1 + 10 ** (each.sinr_db / 10)) for each in found]
    stored = {solve["drop"]: solve for solve in aradc.load_sweep("out").solves
              if (solve["algorithm"], solve["max_power_dbm"]) == ("pbsca", 40)}
    for drop, each in enumerate(found):
        assert stored[drop]["scheduled"] == list(each.users)
        assert stored[drop]["chain_bits"] == list(each.bits)
        assert stored[drop]["user_rates"] == pytest.approx(rates[drop])
        assert sum(stored[drop]["user_rates"]) == pytest.approx(each.sum_rate)

    of_users, of_chains = figures[1].axes
    pooled = np.concatenate(rates)
    values, shares = curve(of_users, "P-BSCA")
    assert values == pytest.approx(np.sort(pooled))
    assert shares == pytest.approx([np.mean(pooled <= rate) for rate in np.sort(pooled)])
    bits = np.concatenate([each.bits for each in found])
    assert dict(zip(*np.round(curve(of_chains, "P-BSCA")))) == {
        depth: round(100 * np.mean(bits == depth)) for depth in bits}
    assert np.round(curve(of_chains, "UA")).tolist() == [[3], [100]]


def test_the_literal_figure_has_the_papers_names_and_says_how_it_was_solved(sweep):
    sweep("--paper", "--literal", *CELL, "--drops", "1", "--plot", "a.svg", "--panels",
          "penalty,difference-by-power,difference-by-bits", "--plot-width", "300")
    assert {"SA", "UA", "RS", "(b) Paired with P-BSCA, 3-bit average",
            "(c) Paired with P-BSCA, 10 dBm"} <= set(words("a.svg"))
    assert "block updates of Algorithm 1" in Path("a.svg").read_text()


def test_every_panel_draws_when_no_user_is_heard(sweep):
    np.save("zeros.npy", np.zeros((2, 8, 6), complex))
    assert sweep("chains", "4,5", "--channel", "zeros.npy", "--plot", "a.svg", "--panels",
                 "rate,adc-power,difference,user-rates,chain-bits")[0] == 0
    assert "(e) 5 chains" in words("a.svg")
