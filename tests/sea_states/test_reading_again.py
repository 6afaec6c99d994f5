"""A second reading spares the unchanged files, and gives exactly what a fresh one gives."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.input_files import HEIGHTS, TIMES, notes, read, small_grid, small_table, warnings, write
from stormtail.errors import InputError
from stormtail.ingest.clean import timeline
from stormtail.ingest.formats import detection
from stormtail.sea_states import last_reading
from stormtail.sea_states.opening import open_sea_states
from stormtail.sea_states.reading import InputSettings, write_sea_states


class Project:
    """A folder of inputs that is read as the workflow reads it, each time beside a fresh reading."""

    def __init__(self, folder):
        self.folder, self.inputs = folder, folder / "inputs"
        self.inputs.mkdir()

    def put(self, name, content):
        return write(self.inputs / name, content)

    def read(self, code="code", **changes):
        """The names of the files that were opened."""
        chosen, opened = InputSettings.of(files=self.inputs / "*", **changes), set()
        again = self.folder / "again"
        shutil.rmtree(again, ignore_errors=True)  # as Snakemake does
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(timeline, "BLOCK_VALUES", 100)
            try:
                fresh = read(chosen.files, **changes)
            except InputError as error:
                with pytest.raises(InputError) as caught:
                    write_sea_states(chosen, again, {}, code)
                assert str(caught.value) == str(error)
                return None
            for module, name in ((detection, "_detect"), (last_reading, "checksum")):
                real = getattr(module, name)
                patch.setattr(module, name, lambda path, *rest, real=real: opened.add(path.name) or real(path, *rest))
            write_sea_states(chosen, again, {}, code)
        with open_sea_states(again) as stored:
            self.record = stored.load()
        xr.testing.assert_equal(self.record, fresh)
        assert (notes(self.record), warnings(self.record)) == (notes(fresh), warnings(fresh))
        return opened


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def later(record, parts):
    """The small table or grid, moved on by this many times its length."""
    time = TIMES + pd.Timedelta(hours=round(60 * parts))
    return record.assign(time=time) if isinstance(record, pd.DataFrame) else record.assign_coords(time=time)


def full_grid():
    return small_grid().assign(mwd=lambda grid: grid["hs"].fillna(1) * 50, tp=lambda grid: grid["hs"] * 3)


@pytest.mark.parametrize("make", [full_grid, lambda: small_table(dir=270, lon=3.0, lat=56.0)], ids=["grid", "table"])
def test_only_a_new_or_changed_file_is_opened(project, make):
    for part in (1, 2):
        project.put(f"{part}", later(make(), part))
    assert project.read() == {"1", "2"}
    project.put("3", later(make(), 3))
    assert project.read() == {"3"}
    project.put("0", make())
    assert project.read() == {"0"}
    project.put("2", later(make().assign(hs=make()["hs"] + 1), 2))
    assert project.read() == {"2"}
    (project.inputs / "1").unlink()
    assert project.read() == set()
    assert project.record.sizes["time"] == 180
    assert project.read(gaps="calm", years=5) == set()


def test_a_change_that_keeps_the_size_and_the_date_is_seen(project):
    path = project.put("a.csv", "time,hs\n2001-01-01 00:00,1.5\n")
    project.read()
    before = path.stat()
    os.utime(project.put("a.csv", "time,hs\n2001-01-01 00:00,2.5\n"), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (project.read(), project.record["hs"].item()) == ({"a.csv"}, 2.5)


@pytest.mark.parametrize(
    "change", [{"code": "other"}, {"units": "ft"}, {"directions": "to"}, {"region": {"lon": [-1, 0]}}], ids=str
)
def test_other_code_or_settings_read_all_again(project, change):
    project.put("a", full_grid())
    project.read()
    assert project.read(**change) == {"a"}


def test_a_spike_comes_back_when_a_new_year_makes_it_credible(project):
    project.put("a", small_table(hs=np.where(np.arange(60) == 30, 12, HEIGHTS), dir=90))
    project.read()
    assert "left out as a spike" in warnings(project.record)
    project.put("b", later(small_table(hs=4 * HEIGHTS), 1))
    project.read()
    assert (project.record["hs"][30].item(), project.record["direction"][30].item()) == (12, 90)


def test_a_height_that_lost_to_another_comes_back_when_that_file_goes(project):
    project.put("a", small_table())
    winner = project.put("b", small_table(hs=HEIGHTS + 1)[:3])
    project.read()
    winner.unlink()
    project.read()
    np.testing.assert_allclose(project.record["hs"][:, 0], HEIGHTS, rtol=1e-6)


def test_of_files_that_share_their_end_times_only_the_new_one_is_opened(project):
    def put(part):
        project.put(f"{part}", later(small_table(hs=2.0), part * 59 / 60))

    for part in range(3):
        put(part)
    project.read()
    put(3)
    assert project.read() == {"3"}


def test_a_new_file_may_change_the_kind_of_period(project):
    project.put("a", small_table(tp=9, tz=7))
    project.read()
    project.put("b", later(small_table(tz=7), 1))
    project.read()
    assert np.unique(project.record["period"]).tolist() == [7]


def test_land_written_as_zero_may_turn_out_to_be_sea(project):
    for part in (0, 1):
        project.put(f"{part}", later(small_grid().fillna(0), part))
    project.read()
    project.put("2", later(small_grid().fillna(1), 2))
    project.read()
    assert project.record["hs"][[0, -1], 5].values.tolist() == [0, 1]


def test_cells_left_out_at_the_boundary_are_not_taken_for_land(project):
    grid = small_grid(lon=(0.0, 1.0, 2.0, 3.0), lat=(50.0, 51.0, 52.0))
    project.put("a", grid)
    project.read(boundary=1)
    assert project.record.sizes["location"] == 1
    assert (project.read(), project.record.sizes["location"]) == (set(), 11)


def test_positions_come_from_the_first_file_that_remains(project):
    first = project.put("a", small_grid())
    project.put("b", later(small_grid(lon=(359.0, 0.0, 1.0)), 1))
    project.read()
    first.unlink()
    assert (project.read(), project.record["lon"][0].item()) == (set(), 359)


@pytest.mark.parametrize("name", ["ledger.json", "0.hs.bin"])
@pytest.mark.parametrize("harm", ["lost", "cut short", "replaced"])
def test_a_harmed_last_reading_is_ignored(project, name, harm):
    other = project.put("a", small_grid())
    project.read()
    path = project.folder / "last_reading" / name
    if harm == "lost":
        path.unlink()
    elif harm == "cut short":
        path.write_bytes(path.read_bytes()[:-100])
    else:
        shutil.copy(other, path)
    assert project.read() == {"a"}


def test_with_no_hard_links_all_is_read(project, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    project.put("a", small_grid())
    assert project.read() == project.read() == {"a"}


def untidy_file(random):
    """It may overlap others, and have ice, spikes, repeated times, another land cell, or no Hs."""
    grid = later(full_grid(), random.choice([0, 0.9, 59 / 60, 2, 3]))
    hs = grid["hs"].values
    hs[:, -1, -1] = random.choice([np.nan, np.nan, 1.5])
    hs *= random.choice([1, 1, 4.5])
    hs[random.random(hs.shape) < 0.1] = np.nan
    hs[random.random(len(hs)) < 0.1] = np.nan
    hs[random.random(hs.shape) < 0.002] = 14
    grid = grid.isel(time=random.choice(60, 25, replace=bool(random.integers(2))))
    return grid[[["hs"], ["hs", "mwd"], ["hs", "mwd", "tp"], ["hs", "tp"], ["mwd"]][random.integers(5)]]


@settings(derandomize=True, database=None, deadline=None, max_examples=8)
@given(st.integers(0, 2**32 - 1))
def test_any_run_of_additions_changes_removals_and_renamings_gives_the_fresh_record(seed):
    random = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder))
        for name in "bcd":
            project.put(name, untidy_file(random))
        for _ in range(5):
            project.read(gaps="missing")
            paths, name = sorted(project.inputs.iterdir()), random.choice(list("abcde"))
            path, action = paths[random.integers(len(paths))], random.integers(4)
            if action == 0 and len(paths) > 1:
                path.unlink()
            elif action == 1:
                path.replace(project.inputs / name)
            else:
                project.put(name, untidy_file(random))


def test_the_workflow_reads_one_more_file_alone(tmp_path, workflow):
    chosen, record = {"input": {"files": "*.csv"}}, "results/analysis/work/sea_states"
    write(tmp_path / "1.csv", small_table())
    workflow(tmp_path, chosen, record)
    write(tmp_path / "2.csv", later(small_table(), 1))
    assert "1 of 2 files are unchanged" in workflow(tmp_path, chosen, record).output
    with open_sea_states(tmp_path / record) as stored:
        np.testing.assert_allclose(stored["hs"][:, 0], np.tile(HEIGHTS, 2), rtol=1e-6)
