import sys
from collections import Counter

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from otwindlife._support.errors import InputError
from otwindlife.loads.rainflow import rainflow, rainflow_batch

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def listed(series):
    cycles = rainflow(series)
    return sorted(zip(cycles.ranges.tolist(), cycles.means.tolist(), cycles.counts.tolist(), strict=True))


def reference(series):
    oracle = pytest.importorskip("rainflow")
    return sorted(cycle[:3] for cycle in oracle.extract_cycles(list(series)) if cycle[0])


def shapes(size):
    t = np.arange(size)
    zigzag = (-1.0) ** t
    return {
        "beat": np.round(1000 * (np.sin(0.9 * t) + np.sin(0.9 * t + 20 * t / size))),
        "square": np.sign(np.sin(0.7 * t)),
        "square inside a large range": np.concatenate([[9, -9], zigzag, [9]]),
        "growing": t * zigzag,
        "decaying": t[::-1] * zigzag,
        "decaying, then growing": np.abs(t - size // 2) * zigzag,
        "decaying, then a jump": np.append(t[::-1] * zigzag, 2.0 * size),
        "staircase": t // 3 + 2.0 * (t % 3 == 0),
    }


def test_the_example_of_the_standard():
    totals = Counter()
    for size, _, count in listed(ASTM):
        totals[size] += count
    assert totals == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


def test_a_plateau_is_one_point():
    assert listed([0, 2, 2, 1, 3, 0]) == [(1, 1.5, 1), (3, 1.5, 0.5), (3, 1.5, 0.5)]
    assert listed([0, 0, 1, 1, 1, 2, 2, 1, 1, 0, 0]) == [(2, 1, 0.5), (2, 1, 0.5)]


def test_constant_amplitude():
    assert rainflow([1, -1, 1, -1, 1]).total == 2
    assert listed([1, 4]) == [(3, 2.5, 0.5)]


@pytest.mark.parametrize("series", [[], [1], [2, 2], [5.0] * 100])
def test_no_movement_does_no_damage(series):
    cycles = rainflow(series)
    assert (cycles.ranges.size, cycles.total, cycles.equivalent_load(4, 1), cycles.markov().counts.sum()) == (0,) * 4


def test_small_cycles_on_a_large_offset():
    cycles = rainflow(1e8 + 1e-3 * np.tile([0, 1], 500))
    assert cycles.total == 499.5
    np.testing.assert_allclose(cycles.ranges, 1e-3, rtol=1e-4)


def test_short_integers_do_not_wrap():
    assert listed(np.array([-32768, 32767], dtype=np.int16)) == [(65535, -0.5, 0.5)]


def test_takes_a_sample_and_leaves_its_input_alone():
    series = np.array(ASTM, dtype=float)
    assert listed(ot.Sample(series[:, None])) == listed(series)
    assert series.tolist() == ASTM and series.flags.writeable


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([0, np.nan, 1], "sample 2 of the series is nan"),
        ([0, 1, -np.inf], "sample 3 "),
        ([1e308, -1e308], "sample 1 "),
        ([0, None, 1], "sample 2 "),
        (["a"], "real numbers"),
        ([1j, 2], "real numbers"),
        ([[1, 2], [3]], "real numbers"),
        ([[1, 2], [3, 4]], "one channel"),
        (3.0, "one channel"),
        (np.ma.masked_equal([1, -999, 2], -999), "masked"),
    ],
)
def test_refuses(series, message):
    with pytest.raises(InputError, match=message):
        rainflow(series)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.lists(st.integers(-4, 4), min_size=3, max_size=60))
def test_short_series_equal_the_reference(series):
    assert listed(series) == reference(series)


@pytest.mark.parametrize("seed", range(12))
def test_long_series_equal_the_reference(seed):
    noise = np.random.default_rng(seed).standard_normal(5000)
    for series in (noise, np.round(noise * (1 + seed)), np.round(noise.cumsum())):
        assert listed(series) == reference(series)


def test_a_record_of_several_blocks_equals_the_reference():
    noise = np.random.default_rng(1).standard_normal(100_000)
    for series in (np.round(3 * noise), np.round(noise.cumsum()), shapes(70_000)["decaying, then growing"]):
        assert listed(series) == reference(series)


@pytest.mark.parametrize("name", shapes(1))
def test_awkward_shapes_equal_the_reference(name):
    series = shapes(3000)[name]
    assert listed(series) == reference(series)


@pytest.mark.parametrize("name", shapes(1))
def test_work_is_linear(name):
    series, touched = shapes(8000)[name], []

    def watch(frame, event, callee):
        if event == "c_call" and callee.__name__ == "nonzero" and "count" in frame.f_locals:  # twice in a pass
            touched.append(frame.f_locals["count"].points.size)

    sys.setprofile(watch)
    try:
        rainflow(series)
    finally:
        sys.setprofile(None)
    assert 0 < sum(touched) < 32 * series.size


def assert_batch_is_exact(batch):
    for series, together in zip(batch, rainflow_batch(batch), strict=True):
        alone = rainflow(series)
        for name in ("ranges", "means", "counts"):
            np.testing.assert_array_equal(getattr(together, name), getattr(alone, name), strict=True)
            assert not getattr(together, name).flags.writeable


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.lists(st.lists(st.integers(-4, 4) | st.floats(-1e300, 1e300), max_size=30), max_size=6))
def test_a_batch_of_short_series_equals_rainflow(batch):
    assert_batch_is_exact(batch)


@pytest.mark.parametrize("seed", range(3))
def test_a_mixed_batch_equals_rainflow(seed):
    rng = np.random.default_rng(seed)
    batch = [shape for size in (150, 900, 5000) for shape in shapes(size).values()] + [rng.standard_normal(70_000)]
    for size in rng.integers(0, 6000, 50):
        noise = rng.standard_normal(size)
        batch += [noise, noise.cumsum(), np.round(2 * noise)]
    assert_batch_is_exact([batch[index] for index in rng.permutation(len(batch))])


def test_a_batch_may_be_rows_or_a_generator():
    rows = np.array([ASTM, ASTM[::-1]])
    assert [c.total for c in rainflow_batch(rows)] == [c.total for c in rainflow_batch(iter(rows))] == [4, 4]


@pytest.mark.parametrize(
    ("batch", "message"),
    [([ASTM, [1, np.nan]], "series 2: sample 2"), (ASTM, "series 1"), (3, "a list"), (ot.Sample(9, 2), "its columns")],
)
def test_a_batch_names_what_it_refuses(batch, message):
    with pytest.raises(InputError, match=message):
        rainflow_batch(batch)


def test_equivalent_load():
    damage = 0.5 * 3**3 + 1.5 * 4**3 + 0.5 * 6**3 + 8**3 + 0.5 * 9**3
    assert rainflow(ASTM).equivalent_load(3, 10) == pytest.approx((damage / 10) ** (1 / 3))
    for scale in (1e200, 1e-200):
        assert rainflow([0, scale, 0]).equivalent_load(40, 1) / scale == pytest.approx(1)
    for slope, cycles in [(0, 1), (-3, 1), (4, 0), (np.nan, 1)]:
        with pytest.raises(InputError):
            rainflow(ASTM).equivalent_load(slope, cycles)


def test_markov_matrix():
    matrix = rainflow(ASTM).markov([0, 5, 9], [-1, 0, 1])
    assert matrix.counts.tolist() == [[1, 1], [0, 2]]
    equal = rainflow(ASTM).markov(3, 2)
    assert equal.range_edges.tolist() == [0, 3, 6, 9] and equal.mean_edges.tolist() == [-1, 0, 1]
    assert equal.counts.sum() == 4
    assert rainflow(1e18 * np.array([1, 2, 1])).markov().counts.sum() == 1


@pytest.mark.parametrize("bins", [0, 2.5, 10**9, "ten", None, [0, 5], [9, 0], [1], [0, np.nan]])
def test_markov_refuses_bad_bins(bins):
    with pytest.raises(InputError, match="range_bins"):
        rainflow(ASTM).markov(bins, 4)


def test_results_print_as_tables():
    assert repr(rainflow(ASTM)).splitlines()[-1].split() == ["4.0", "6", "9"]
    assert repr(rainflow(ASTM).markov(1, 1)).splitlines()[-1].split() == ["0", "9", "-1", "1", "4"]


def test_a_batch_that_shares_large_blocks_of_memory_equals_rainflow():
    rng = np.random.default_rng(1)
    batch = [rng.standard_normal(size) for size in rng.integers(9000, 30_000, 250)]
    batch[3:3] = [*shapes(5000).values(), []]  # long residues outgrow their room
    assert_batch_is_exact(batch)
