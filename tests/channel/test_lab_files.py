"""Sweeps, structures, sound files, worded tables and arrays of many axes give the right taps."""

import json
import resource
import sys

import h5py
import numpy as np
import pytest
import scipy.io
from channel import lab_forms as forms
from channel.file_forms import ROWS, TAPS, encoded, lines, written
from channel.lab_forms import HERTZ, PARTS, RATE, hdf5, response, wav
from channel.test_channel_files import assert_taps, each, load  # noqa: F401
from gnuradio import precoding
from gnuradio.precoding import channels
from hypothesis import given
from hypothesis import strategies as st

# ruff: noqa: F811
SAMPLE_TAPS = [1, 0, 0, 0.6j, -0.3]


def mismatch_db(got, wanted):
    """The error but for a common gain, phase and whole delay."""
    got, wanted = np.ravel(got), np.ravel(wanted)
    got, wanted = got.astype(complex), wanted.astype(complex)
    match = abs(np.correlate(got, wanted, "full")).max() ** 2
    return 10 * np.log10(max(1 - match / (np.vdot(got, got) * np.vdot(wanted, wanted)).real, 1e-15))


def through_the_pulse(delays, gains):
    """The raised cosine's own formula, sampled at whichever of 500 phases has the most energy."""
    time = np.arange(-12, 40)[:, None] + np.arange(500)[:, None, None] / 500 - np.array(delays)
    time = time + 1e-7
    taps = (np.sinc(time) * np.cos(np.pi * time / 4) / (1 - time**2 / 4)) @ np.array(gains)
    return taps[np.argmax(np.sum(abs(taps) ** 2, axis=1))]


def csv(hertz, values):
    return "freq_hz,re,im\n" + lines("{},{},{}", np.c_[hertz, values.real, values.imag])


@pytest.mark.parametrize(("name", "text"), each(forms.sweep_forms()))
def test_sweeps_give_the_taps_in_every_encoding(load, name, text):
    for data in encoded(text):
        channel = load(data, name, symbol_rate=RATE)
        assert channel.length == len(TAPS)
        assert mismatch_db(channel.fixed, TAPS) < -70


GRIDS = {
    "even": np.arange(2.42e9, 2.4601e9, 0.173e6),
    "logarithmic": np.geomspace(1e6, 40e6, 900) + 2.42e9,
    "segments": np.r_[np.linspace(2.42e9, 2.44e9, 201), np.linspace(2.44e9, 2.46e9, 131)],
}


@given(st.integers(0, 10_000), st.sampled_from(list(GRIDS)))
def test_paths_between_the_symbols_are_seen_through_the_pulse(tmp_path_factory, seed, grid):
    rng, hertz = np.random.default_rng(seed), GRIDS[grid]
    delays, gains = rng.uniform(0, 8, 4), rng.normal(size=(4, 2)) @ [1, 1j]
    seconds = delays / RATE + rng.uniform(0, 3e-6)
    path = tmp_path_factory.getbasetemp() / "sweep.csv"
    path.write_text(csv(hertz, np.exp(-2j * np.pi * np.outer(hertz - 2.443e9, seconds)) @ gains))
    channel = channels.load(path, RATE, carrier=2.443e9)
    assert mismatch_db(channel.fixed, through_the_pulse(delays, gains)) < -38


@pytest.mark.parametrize("start", [0, 30e3, 50e3, 100e3])
def test_a_wire_is_read_at_baseband_as_real_taps(load, start):
    hertz, delays, gains = np.arange(start, 9e6, 100e3), [0, 1.3, 2.9], [1, 0.5, -0.2]
    values = np.exp(-2j * np.pi * np.outer(hertz, 1.7e-6 + np.array(delays) / RATE)) @ gains
    taps = load(csv(hertz, values), symbol_rate=RATE, carrier="baseband").fixed
    assert not taps.imag.any()
    assert mismatch_db(taps, through_the_pulse(delays, gains)) < -40
    assert taps.real.max() > 0.8


def test_the_noise_of_a_sweep_does_not_lengthen_its_channel(load):
    hertz = np.linspace(2.43e9, 2.45e9, 1601)
    noise = np.random.default_rng(0).normal(scale=1e-3, size=(len(hertz), 2)) @ [1, 1j]
    channel = load(csv(hertz, response(hertz) + noise), symbol_rate=RATE)
    assert channel.length == len(TAPS)
    assert mismatch_db(channel.fixed, TAPS) < -35


@pytest.mark.parametrize(("rate", "fault"), [(2e6, "coarse"), (17e6, "narrow")])
def test_a_sweep_that_does_not_suit_the_rate_names_rates_that_do(load, rate, fault):
    text = csv(HERTZ, response(HERTZ))
    with pytest.raises(ValueError, match=rf"too {fault}.* from 4e\+06 to 1.6e\+07"):
        load(text, symbol_rate=rate)
    for allowed in (4e6, 1.6e7):
        assert load(text, symbol_rate=allowed).length > 1


@pytest.mark.parametrize(
    ("numbering", "pairs"), [([0, 1, 2, 3], "1,3:2,4"), ([0, 2, 1, 3], "1,2:3,4")]
)
def test_a_differential_pair_is_what_scikit_rf_makes_of_it(load, tmp_path, numbering, pairs):
    import skrf

    matrix = np.zeros((len(HERTZ), 4, 4), complex)
    for (out, into), taps in {(1, 0): TAPS, (3, 2): [1], (1, 2): [0, 0.1], (3, 0): [0.2j]}.items():
        matrix[:, numbering[out], numbering[into]] = response(HERTZ, taps)
    network = skrf.Network(frequency=skrf.Frequency.from_f(HERTZ, unit="hz"), s=matrix)
    network.write_touchstone(tmp_path / "pair.s4p")
    network.renumber([numbering[k] for k in (0, 2, 1, 3)], [0, 1, 2, 3])
    network.se2gmm(p=2)
    wanted = load(csv(HERTZ, network.s[:, 1, 0]), symbol_rate=RATE).fixed
    for ports in (pairs, "Sdd21"):
        assert_taps(channels.load(tmp_path / "pair.s4p", RATE, ports=ports), wanted)
    assert channels.load(tmp_path / "pair.s4p", RATE, ports=f"S4{numbering[2] + 1}").length == 1


def test_a_sweep_may_be_variables_or_columns_that_a_flag_names(load):
    saved = written(scipy.io.savemat, {"vna": {"freq": HERTZ, "S21": forms.S21}})
    assert mismatch_db(load(saved, symbol_rate=RATE).fixed, TAPS) < -70
    with pytest.raises(ValueError, match="looks like frequencies.*freq_hz,real,imag"):
        load(lines("{},{},{}", PARTS))
    named = load(lines("{},{},{}", PARTS), symbol_rate=RATE, layout="freq_hz,real,imag")
    assert mismatch_db(named.fixed, TAPS) < -70


@pytest.mark.parametrize(
    ("name", "data", "taps"), each([*forms.container_forms(), *forms.hdf5_forms()])
)
def test_structures_and_sound_files_give_the_taps(load, name, data, taps):
    assert_taps(load(data, name), taps)


def test_one_of_an_array_of_structures_is_picked_as_matlab_names_it(load):
    runs = np.array([(TAPS,), (2 * ROWS,)], [("h", object)])
    data = written(scipy.io.savemat, {"run": runs})
    with pytest.raises(ValueError, match=r"'run\(1\).h', 'run\(2\).h'.*--channel-variable"):
        load(data)
    assert_taps(load(data, variable="run(2).h"), ROWS)


@pytest.mark.parametrize(("name", "text"), each(forms.path_forms()))
def test_tables_with_words_and_json_give_the_model(load, name, text):
    wanted = channels.load("tu6", 7.68e6).diffuse
    for data in encoded(text):
        np.testing.assert_allclose(load(data, name, symbol_rate=7.68e6).diffuse, wanted)


def test_a_line_of_sight_is_fixed_and_normalised_delays_take_a_spread(load):
    table = "Tap #,Normalized delay,Power in [dB],Fading distribution\n"
    table += "1,0,0,LOS path\n,0,-10,Rayleigh\n2,2,-10,Rayleigh\n"
    lists = json.dumps({"los": 1, "powers": [0, -10, -10], "delays": [0, 0, 2]})
    for text in (table, lists):
        with pytest.raises(ValueError, match="no unit.*--channel-delay-spread"):
            load(text)
        channel = load(text, delay_spread=500e-9)
        np.testing.assert_allclose(abs(channel.fixed) ** 2, [[10 / 12, 0, 0]], rtol=1e-6)
        np.testing.assert_allclose(channel.diffuse, [1 / 12, 0, 1 / 12])


@pytest.mark.parametrize(
    ("letter", "rice_db"), [("a", None), ("b", None), ("c", None), ("d", 13.3), ("e", 22)]
)
def test_tdl_models_have_the_delay_spread_and_the_rice_factor_of_the_standard(letter, rice_db):
    channel = channels.load(f"TDL-{letter}:300ns", 600e6)
    delays = np.arange(channel.length) / 600e6
    spread = np.sqrt(np.cov(delays, aweights=channel.power, ddof=0))
    assert spread == pytest.approx(300e-9, rel=0.01)
    wanted = 10 ** (rice_db / 10) if rice_db else 0
    assert np.sum(abs(channel.fixed) ** 2) / channel.diffuse[0] == pytest.approx(wanted, rel=0.01)


def test_the_axes_of_an_array_are_taken_as_the_flag_says(load):
    gains = np.random.default_rng(0).normal(size=(1, 2, 1, 3, 1, 5, 4, 2)) @ [1, 1j]
    data, wanted = written(np.save, gains), gains[0, 1, 0, 2, 0].T
    with pytest.raises(ValueError, match="--channel-axes.*0,0,0,0,0,tap,snapshot"):
        load(data)
    for axes in ("0,1,0,2,0,tap,snapshot", "1, 2, Taps, time"):
        assert_taps(load(data, axes=axes), wanted)
    assert_taps(load(data, axes="snapshot,0,tap,3"), gains[0, :, 0, 0, 0, :, 3])
    np.testing.assert_allclose(channels.load(gains, axes="1,2,tap,snapshot").fixed, wanted, 1e-6)
    cube = forms.as_matlab_stores(gains[0, :, 0, :, 0, :, 0])
    saved = hdf5(lambda file: file.create_dataset("h", data=cube), matlab=True)
    assert_taps(load(saved, axes="1,2,tap"), wanted[0])


@pytest.mark.parametrize("ratio", [1.25, 3.84, 10])
def test_taps_at_another_rate_are_seen_through_the_pulse(load, ratio):
    rows = np.zeros((2, 90), complex)
    rows[:, [50, 53, 61]] = np.outer([1, 2], gains := [1, 0.7j, -0.4])
    wanted = through_the_pulse(np.array([0, 3, 11]) / ratio, gains)
    got = load(written(np.save, rows), tap_rate=ratio * 2e6).fixed
    assert mismatch_db(got[0], wanted) < -40
    np.testing.assert_allclose(got[1], 2 * got[0], atol=1e-6)
    unscaled = channels.load(rows[0], tap_rate=ratio * 2e6).power.sum()
    assert unscaled == pytest.approx(np.sum(abs(wanted) ** 2), rel=1e-3)


def test_a_sound_file_is_read_at_a_carrier_or_as_i_and_q(load):
    room = np.zeros(4000)
    room[[900, 930]] = 0.5, 0.25
    got = load(wav(room, 48_000), symbol_rate=4000, carrier=10_000).fixed
    echo = 0.5 * np.exp(-2j * np.pi * 10_000 * 30 / 48_000)
    assert mismatch_db(got, through_the_pulse([0, 2.5], [1, echo])) < -40
    stereo = wav(np.c_[TAPS.real, TAPS.imag])
    assert_taps(load(stereo, layout="real,imag"), TAPS)
    assert_taps(load(stereo, axes="tap,1"), TAPS.imag)


@pytest.mark.parametrize(
    ("text", "taps"),
    [
        ("1,0.6,0.2", [1, 0.6, 0.2]),
        ("1,5", [1, 5]),
        ("2", [1]),
        ("-1, .5j, 0.1+2e-1i", [-1, 0.5j, 0.1 + 0.2j]),
        ("[1 0 -0.5]", [1, 0, -0.5]),
        ("1;0,6", [1, 0.6]),
    ],
)
def test_typed_taps_are_read_and_scaled(text, taps):
    assert_taps(channels.load(text), taps)


SWEEP = csv(HERTZ, forms.S21)
POLAR = lines("{},{},{}", forms.POLAR)
TOUCHSTONE = dict(forms.sweep_forms())["ri.s2p"]
CITI = dict(forms.sweep_forms())["segment.cti"]
WORDED = "name,delay_ns,power_db,kind\nfirst,0,0,LOS\nwall,5,-3,Rayleigh\nroof,9,-6,Rayleigh\n"
BAD = [
    ("a.csv", "Freq(MHz),S21(DB)\n" + lines("{},{}", forms.POLAR), {}, "magnitude and a phase"),
    ("a.csv", "Freq,S21(DB),S21(DEG)\n" + POLAR, {}, "frequencies have no unit"),
    ("a.csv", "Freq(MHz),S11(DB),S11(DEG)\n" + POLAR, {}, "no S21, but S11.*--channel-ports"),
    ("a.csv", "MHz,dB,Phase\n1,-3,0.1\n2,-3,0.2\n", {}, "phases have no unit"),
    ("a.csv", SWEEP + SWEEP.split("\n", 1)[1], {}, "rise or fall throughout"),
    ("a.csv", SWEEP + "2.46e9,nan,0\n", {}, "NaN"),
    ("a.csv", SWEEP, {"carrier": 2.4e9}, "inside its sweep"),
    ("a.csv", SWEEP, {"carrier": "baseband"}, "too few points"),
    ("a.csv", SWEEP, {"ports": "1,3:2"}, "must be as in S21"),
    ("a.csv", SWEEP, {"tap_rate": 1e6}, "does not apply"),
    ("a.csv", csv(HERTZ, response(HERTZ, np.ones(60))), {}, "finer steps"),
    ("a.csv", csv(HERTZ, 0 * forms.S21), {}, "zero"),
    ("a.s2p", TOUCHSTONE[:-9], {}, "cut short"),
    ("a.s2p", TOUCHSTONE + "oops\n", {}, "line 84"),
    ("a.s2p", "# Hz S RI R 50\n1 2 3\n", {}, "data of 2 ports"),
    ("a.s2p", TOUCHSTONE + "1.5 " * 30_000, {}, "limit of 100000 characters"),
    ("a.s999p", TOUCHSTONE, {}, "limit of 32"),
    ("a.txt", TOUCHSTONE, {}, "name must give its ports"),
    ("a.cti", CITI.replace("MAG 81", "MAG 999999999"), {}, "over the limit"),
    ("a.cti", CITI[:-30], {}, "declares 1 traces and holds 0"),
    ("a.csv", "delay_ns,power_db,kind\n0,0,Rice\n9,-3,Class\n", {}, "path 1 is Rician"),
    ("a.csv", "s21(re),s21(im),s11(re)\n1.0,2,3\n2,1,3\n", {}, "no column of frequencies"),
    ("a.csv", WORDED + "Total,,-9,\n", {}, "line 5"),
    ("a.csv", WORDED.replace("0,0", "0,about 0"), {}, "line 2"),
    ("a.json", '[{"delay_ns": "n/a", "power_db": 0}, {"delay_ns": 1}]', {}, "not all numbers"),
    ("a.json", '{"delays_ns": [0, 1], "powers_db": [0]}', {}, "not of one length"),
    ("a.json", '{"delays_ns": [0, 1], "powers_db": [0, null]}', {}, "finite"),
    ("a.json", '{"delays_ns": [0, 1]\n]', {}, "not valid JSON at line 2"),
    ("a.json", '{"a": ' * 100_000, {}, "nested too deeply"),
    ("a.json", '{"a": [' + "1," * 1_000_000, {}, "limit of 1000000 values"),
    ("a.wav", wav(np.eye(1, 500_000)[0] / 2, 12_500_000), {}, "resampling it would take"),
    ("a.wav", wav([1.0, 0.5], 8000), {}, "--symbol-rate of 6400 or less, or 8000"),
    ("a.wav", wav(np.eye(2)), {}, "2 sound channels"),
    ("a.wav", wav([1.0])[:30], {}, "damaged"),
    ("a.npy", written(np.save, ROWS), {"axes": "3,tap"}, "element 3 of an axis of 3"),
    ("a.npy", written(np.save, ROWS), {"axes": "0,0"}, "does not fit"),
    ("a.npy", written(np.save, ROWS), {"ports": "S21"}, "does not apply"),
]


@pytest.mark.parametrize(("name", "data", "options", "message"), BAD, ids=[one[3] for one in BAD])
def test_a_bad_file_is_refused_with_the_cause(load, name, data, options, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        load(data, name, symbol_rate=RATE, **options)


def test_a_missing_extra_is_named(load, monkeypatch):
    empty = hdf5(lambda file: None)
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match="pip install scikit-rf"):
        load(TOUCHSTONE, "a.s2p")
    with pytest.raises(ValueError, match="pip install h5py"):
        load(empty)


def test_an_hdf5_file_cannot_have_other_files_read(load, tmp_path):
    (tmp_path / "other.h5").write_bytes(hdf5(lambda file: file.create_dataset("h", data=TAPS)))
    np.ones(4).tofile(tmp_path / "other.bin")

    def fill(file):
        file["link"] = h5py.ExternalLink(tmp_path / "other.h5", "h")
        file.create_dataset("stored", (4,), "f8", external=[(tmp_path / "other.bin", 0, 32)])

    with pytest.raises(ValueError, match="no array of numbers"):
        load(hdf5(fill))


def test_huge_empty_hdf5_arrays_are_refused_in_little_memory(load):
    def fill(file):
        for index in range(100):
            file.create_dataset(f"h{index}", (1 << 22,), "c16", chunks=(1 << 16,))

    with pytest.raises(ValueError, match="over the limit of 4194304"):
        load(hdf5(lambda file: file.create_dataset("h", (1 << 20, 1 << 20), "f8", chunks=True)))
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    with pytest.raises(ValueError, match="limit of 128 MiB"):
        load(hdf5(fill))
    assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss <= max(before, 500_000)


@pytest.mark.parametrize(
    ("name", "options", "taps"),
    [
        ("analyser_reim.csv", {}, SAMPLE_TAPS),
        ("hall.s2p", {}, SAMPLE_TAPS),
        ("structure.mat", {}, SAMPLE_TAPS),
        ("version_7_3.mat", {}, SAMPLE_TAPS),
        ("two_by_two.mat", {"axes": "0,1,tap"}, SAMPLE_TAPS),
        ("room_response.wav", {"symbol_rate": 8000}, [1, 0, 0, 0.6, -0.3]),
    ],
)
def test_files_of_other_tools_give_their_taps(shared, name, options, taps):
    channel = channels.load(shared / "data/samples" / name, **{"symbol_rate": RATE, **options})
    np.testing.assert_allclose(channel.fixed, [taps / np.linalg.norm(taps)], atol=1e-4)


def test_files_of_other_tools_give_their_paths_or_name_the_flag(shared):
    folder = shared / "data/samples"
    flags = {"two_by_two.mat": "axes", "seven_axes.npy": "axes", "delay_table.json": "layout"}
    for name, flag in flags.items():
        with pytest.raises(ValueError, match=f"--channel-{flag}"):
            channels.load(folder / name)
    power = 10 ** (np.array([-4.4, 0, -np.inf, -6.1, *[-np.inf] * 3, -12.5]) / 10)
    for name, layout in (("delay_table.csv", None), ("delay_table.json", "delay_ns,power_db")):
        channel = channels.load(folder / name, RATE, layout=layout)
        np.testing.assert_allclose(channel.diffuse, power / power.sum())


def test_the_backplane_gives_its_published_taps(shared):
    folder = shared / "data/channels"
    options = {"ports": "Sdd21", "carrier": "baseband", "length": 16}
    got = channels.load(folder / "backplane_vita.s4p", 21.25e9, **options).fixed
    assert np.sum(abs(got - np.load(folder / "backplane_vita.npy")) ** 2) < 1e-4


def test_the_block_takes_a_sweep(tmp_path):
    (tmp_path / "hall.s2p").write_text(TOUCHSTONE)
    assert mismatch_db(precoding.multipath_channel(tmp_path / "hall.s2p", RATE).taps(), TAPS) < -70


def test_the_channel_command_gives_the_closed_forms_of_two_taps(command, tmp_path):
    facts = command("channel", "0.8,0.6", "--esn0", 20, "--plot", "h.png", "--json").json
    assert facts["length"] == 2
    assert facts["delay_spread"] == pytest.approx(0.48 / 2e6)
    assert facts["deepest_notch_db"] == pytest.approx(20 * np.log10(0.2), abs=0.01)
    # Over the band, 1 + SNR is a + b cos(w), whose harmonic and geometric means are known.
    a, b = 1 + 100, 96
    assert facts["linear_sinr_db"] == pytest.approx(10 * np.log10(np.sqrt(a * a - b * b) - 1))
    a, b = 1 + 100 * 15 / 16, 96 * 15 / 16
    assert facts["thp_sinr_db"] == pytest.approx(
        10 * np.log10((a + np.sqrt(a * a - b * b)) / 2 - 1)
    )
    assert (tmp_path / "h.png").stat().st_size > 5000


def test_the_channel_command_says_what_it_read_and_saves_the_taps(command, tmp_path):
    (tmp_path / "hall.s2p").write_text(TOUCHSTONE)
    done = command("channel", "hall.s2p", "--symbol-rate", "10M", "--out", "h.npy")
    assert b"S21, swept from 2430 to 2450 MHz, at a carrier of 2440 MHz" in done.output
    assert mismatch_db(np.load(tmp_path / "h.npy"), TAPS) < -70
    assert "own file" in command("channel", "h.npy", "--out", "h.npy").errors


def test_the_channel_command_agrees_with_the_notes_on_a_measured_channel(command, shared):
    facts = command("channel", shared / "data/channels/wifi_nexmon_43455c0.npy", "--json").json
    assert facts["deepest_notch_db"] == pytest.approx(-29.4, abs=0.1)
    assert facts["delay_spread_symbols"] == pytest.approx(0.93, abs=0.02)
