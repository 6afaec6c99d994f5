"""What must change nothing, on records drawn by Hypothesis from a fixed seed."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.input_files import analyse, read, small_grid, small_table, write
from stormtail.errors import InputError

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=25)
seeds = st.integers(0, 2**32 - 1)


@contextlib.contextmanager
def folder():
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def untidy_record(random):
    """With gaps, empty cells, and times that have two different rows."""
    hours = random.choice(300, 200, replace=False)
    hours = np.append(hours, random.choice(hours, 20))
    hs = random.integers(8, 20, len(hours)) / 4
    columns = {"hs": np.where(random.random(len(hs)) < 0.05, np.nan, hs), "dir": random.integers(0, 360, len(hs))}
    return pd.DataFrame({"time": pd.Timestamp("1999-12-25") + pd.to_timedelta(hours, "h"), **columns})


def numbers(sea_states):
    return sea_states.drop_dims("file")


@seeded
@given(seeds, st.integers(1, 5))
def test_row_order_and_splitting_into_files_change_nothing(seed, files):
    random = np.random.default_rng(seed)
    record = untidy_record(random)
    with folder() as here:
        for number, rows in enumerate(np.array_split(random.permutation(len(record)), files)):
            write(here / f"part{number}.csv", record.iloc[rows])
        whole = read(write(here / "whole.csv", record.sort_values("time")))
        xr.testing.assert_equal(numbers(read(here / "part*.csv")), numbers(whole))


@seeded
@given(seeds, st.sampled_from([("cm", 0.01), ("ft", 0.3048)]))
def test_units_change_nothing(seed, unit):
    record = untidy_record(np.random.default_rng(seed))
    with folder() as here:
        converted = read(write(here / "other.csv", record.assign(hs=record["hs"] / unit[1])), units=unit[0])
        xr.testing.assert_allclose(numbers(converted), numbers(read(write(here / "metres.csv", record))), rtol=1e-6)


@seeded
@given(st.integers(-180, 179), st.integers(20, 330), st.booleans())
def test_the_longitude_convention_changes_nothing(west, width, region_from_0):
    grid = small_grid(lon=np.arange(-180.0, 180, 20))
    from_0 = grid.assign_coords(longitude=grid["longitude"] % 360).sortby("longitude")
    edges = np.array([west, west + width])
    region = {"lon": (edges % 360 if region_from_0 else (edges + 180) % 360 - 180).tolist()}
    with folder() as here:
        first, second = (read(write(here / f"{id(each)}.nc", each), region=region) for each in (grid, from_0))
    np.testing.assert_array_equal(first["hs"], second["hs"])
    np.testing.assert_array_equal(first["lon"] % 360, second["lon"])


@settings(seeded, max_examples=4)
@given(seeds)
def test_turning_all_directions_by_one_sector_turns_the_table(seed):
    random = np.random.default_rng(seed)
    direction = random.vonmises(0, 0.7, 800) * 180 / np.pi % 360
    hs = (3 + random.weibull(1.4, 800)) * (1 + 0.2 * np.cos(np.radians(direction)))
    tables = []
    for turn in (0, 45):
        with folder() as here:
            table = pd.DataFrame({"hs": hs, "direction": (direction.round(2) + turn) % 360})
            criteria = analyse(read(write(here / "peaks.csv", table), years=40), threshold="70%")[2]
        tables.append(criteria["return_value"].sel(return_period=100).values.ravel())
    before, after = tables
    assert np.isfinite(before).sum() > 4
    np.testing.assert_allclose(after, [before[0], *np.roll(before[1:], 1)], atol=0.001)


SAMPLES = [
    small_table(dir=270, lon=3.2, lat=56.5)[:8].to_csv(index=False).encode(),
    b"Buoy 3\nDate;Time;Hs (m)\n" + b"".join(b"13.01.2001;0%d:00;1,5\n" % hour for hour in range(6)),
    b"#YY MM DD hh mm WVHT MWD\n#yr mo dy hr mn m degT\n"
    + b"".join(b"2007 01 01 0%d 00 2.9 99\n" % h for h in range(6)),
]
DAMAGE = st.binary(max_size=3) | st.text('0123456789,;.:-+e"\n\t #/', max_size=6).map(str.encode)


@settings(seeded, max_examples=300)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 30), DAMAGE), min_size=1, max_size=3),
)
def test_a_damaged_text_file_gives_a_result_or_a_clear_error(content, edits):
    for place, length, new in edits:
        place %= len(content) + 1
        content = content[:place] + new + content[place + length :]
    with folder() as here:
        (here / "buoy.txt").write_bytes(content)
        try:
            assert 0 <= read(here / "buoy.txt")["hs"].max() <= 30
        except InputError as error:
            assert "buoy.txt" in str(error)
            assert isinstance(error.__cause__, OSError | EOFError | UnicodeError | None), "not a fault of the file"
