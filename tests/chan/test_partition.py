import numpy as np
import pytest
from gnuradio.precoding.schemes import chan
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

ENCODINGS = ["absolute", "differential", "pi/4-dqpsk"]
QPSK = np.exp(1j * np.pi * np.arange(1, 8, 2) / 4)
LABELS = np.array([[0, 2, 1, 3], [1, 3, 0, 2]])  # the paper's Fig. 7, by column and row


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def label(points, half_cell):
    column, row = (np.floor(p / (2 * half_cell)).astype(int) for p in (points.real, points.imag))
    return LABELS[column % 2, row % 4]


def margin(points, phases, half_cell):
    """The distance to the nearest edge of a cell of the right phase, and 0 in any other."""
    off = (np.abs(part % (2 * half_cell) - half_cell) for part in (points.real, points.imag))
    return np.where(label(points, half_cell) == phases, half_cell - np.maximum(*off), 0)


def quadrant(symbols):
    return np.floor(np.angle(symbols) / (np.pi / 2)).astype(int) % 4


@pytest.mark.parametrize("half_cell", [0.707, 0.75, 0.8])
def test_closed_form_matches_search_over_the_circle(half_cell, vector_path):
    rng = np.random.default_rng(0)
    taps = np.array([1, *(0.7 * gaussian(rng, 22))])
    phases = rng.integers(4, size=600)
    sent = chan.precode(QPSK[phases], taps, half_cell)
    arrived = lfilter(taps, 1, sent)
    circle = np.exp(2j * np.pi * np.arange(2048) / 2048)
    searched = margin((arrived - sent)[:, None] + circle, phases[:, None], half_cell).max(axis=1)
    gained = margin(arrived, phases, half_cell) - searched
    assert -1e-5 < gained.min() < gained.max() < np.pi / 2048


@given(
    length=st.integers(1, 257),
    size=st.sampled_from([1e-3, 0.3, 3.0]),
    encoding=st.sampled_from(ENCODINGS),
)
def test_any_channel_gives_constant_magnitude_and_no_errors(length, size, encoding):
    rng = np.random.default_rng(length)
    taps = np.array([2j, *(size * gaussian(rng, length - 1))])
    phases = rng.integers(4, size=2500)
    sent = chan.precode(QPSK[phases], taps, encoding=encoding)
    np.testing.assert_allclose(np.abs(sent), 1, atol=1e-6)
    decoded = chan.decode(lfilter(taps, 1, sent), 2, encoding=encoding)
    np.testing.assert_array_equal(quadrant(decoded), phases)


def test_wild_symbols_and_echoes_leave_the_magnitude_at_one(vector_path):
    sent = chan.precode([np.nan, np.inf, 0, 1e30, 1, -1j] * 20, [1e-6, 1e5, 1e5j])
    np.testing.assert_allclose(np.abs(sent), 1, atol=1e-6)


def test_decoder_reads_the_paper_s_cells_and_the_distance_to_a_wrong_bit(vector_path):
    points = 4 * gaussian(np.random.default_rng(1), 101)
    soft = chan.decode(points * (0.3 - 0.2j), 0.3 - 0.2j)
    np.testing.assert_array_equal(quadrant(soft), label(points, 0.75))
    steps = np.linspace(0, 1, 1001)
    around = points[:, None, None] + np.array([1, -1, 1j, -1j])[:, None] * steps
    for part in np.real, np.imag:
        flipped = part(QPSK[label(around, 0.75)]) * part(soft)[:, None, None] < 0
        distance = steps[flipped.any(axis=1).argmax(axis=1)]
        np.testing.assert_allclose(np.abs(part(soft)), distance * 0.5**0.5 / 0.75, atol=2e-3)


@pytest.mark.parametrize(("encoding", "extra"), [("differential", 0), ("pi/4-dqpsk", 1)])
def test_differential_encodings_advance_the_cell_s_phase_by_the_data(encoding, extra):
    phases = np.random.default_rng(2).integers(4, size=300)
    arrived = lfilter([1, 0.8j], 1, chan.precode(QPSK[phases], [1, 0.8j], encoding=encoding))
    odd = extra * np.arange(1, 301) % 2
    eighths = 2 * label(arrived * np.exp(-0.25j * np.pi * odd), 0.75) + odd
    np.testing.assert_array_equal(np.diff(eighths, prepend=0) % 8, 2 * phases + extra)
    upside_down = chan.decode(-arrived, encoding=encoding)
    np.testing.assert_array_equal(quadrant(upside_down)[1:], phases[1:])


def test_differential_soft_symbols_are_the_max_log_of_the_absolute_ones():
    points = 3 * gaussian(np.random.default_rng(3), 200)
    alone = chan.decode(points)
    cost = sum(np.maximum(-np.outer(p(alone), np.sign(p(QPSK))), 0) for p in (np.real, np.imag))
    steps = np.array([(cost[:-1] + np.roll(cost[1:], -k, 1)).min(axis=1) for k in range(4)])
    expected = (
        steps[[1, 2]].min(0) - steps[[0, 3]].min(0) + 1j * (steps[2:].min(0) - steps[:2].min(0))
    )
    np.testing.assert_allclose(
        chan.decode(points, encoding="differential")[1:], expected, atol=1e-6
    )


@pytest.mark.field_fault("one NaN poisons a decoder for good")
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_nan_costs_two_symbols_at_most(encoding, vector_path):
    phases = np.random.default_rng(4).integers(4, size=50)
    sent = chan.precode(QPSK[phases], [1], encoding=encoding)
    sent[20] = np.nan
    soft = chan.decode(sent, encoding=encoding)
    assert soft[20] == 0
    np.testing.assert_array_equal(np.delete(quadrant(soft), [20, 21]), np.delete(phases, [20, 21]))
    assert not chan.decode(sent, 0, encoding=encoding).any()


@pytest.mark.parametrize(("training", "guard"), [(9, 3), (14, 1), (110, 20)])
def test_training_cancels_the_echoes_and_averages_the_noise(training, guard):
    rng = np.random.default_rng(5)
    taps = gaussian(rng, guard + 1)
    arrived = lfilter(taps, 1, chan.precode(QPSK, taps, training=training, guard=guard))
    assert chan.estimate_first_path(arrived, training, guard) == pytest.approx(abs(taps[0]), 1e-4)
    noisy = arrived + gaussian(rng, 4000, len(arrived))
    variance = np.var(chan.estimate_first_path(noisy, training, guard))
    assert variance == pytest.approx(1 / (training - guard), 0.06)


def test_receive_filter_turns_a_precursor_into_an_echo():
    weights, echoes = chan.receive_filter([0.4, 1, 0.3j], 1e-4, 16)
    response = np.convolve(weights, [0.4, 1, 0.3j])
    np.testing.assert_allclose(response, [*np.zeros(15), *echoes], atol=1e-3)
    assert np.linalg.norm(weights) < 1.1


def test_rows_are_independent_frames():
    rng = np.random.default_rng(6)
    symbols, taps = QPSK[rng.integers(4, size=(3, 40))], gaussian(rng, 3, 9)
    options = {"encoding": "pi/4-dqpsk"}
    alone = [chan.precode(*pair, **options) for pair in zip(symbols, taps, strict=True)]
    np.testing.assert_array_equal(chan.precode(symbols, taps, **options), alone)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: chan.precode(QPSK, [0, 1]), "first path"),
        (lambda: chan.precode(QPSK, [1, np.nan]), "NaN"),
        (lambda: chan.precode(QPSK, np.ones(258)), "1 to 257"),
        (lambda: chan.precode(QPSK, []), "1 to 257"),
        (lambda: chan.precode(QPSK, np.ones((2, 2))), "2 frames"),
        (lambda: chan.precode(QPSK, [1], 0.9), "half_cell"),
        (lambda: chan.precode(QPSK, [1], training=4, guard=2), "training"),
        (lambda: chan.decode(QPSK, encoding="dpsk"), "encoding"),
        (lambda: chan.estimate_first_path(QPSK, 14), "training"),
        (lambda: chan.analytic_ber(10, 0, 0.5), "half_cell"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
