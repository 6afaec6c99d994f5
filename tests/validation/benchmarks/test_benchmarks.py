"""The benchmarks' bookkeeping. No test here judges a time."""

import json
import re
import sys

import numpy as np
import pandas as pd
import pytest

from stormtail import api
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.datasets.result_files import save
from stormtail.errors import InputError
from stormtail.sea_states.reading import InputSettings, read_sea_states, write_sea_states
from stormtail.validation.benchmarks import reading_speed, scaling, whole_chain
from stormtail.validation.benchmarks.benchmark_results import Benchmark, cost, speed_up, write_benchmarks
from stormtail.validation.benchmarks.benchmark_suite import BENCHMARKS
from stormtail.validation.benchmarks.generated_data import basin_storms, write_hindcast, write_table
from stormtail.validation.benchmarks.kernel_speed import joint_sampler
from stormtail.validation.benchmarks.timing import Bench, Run, Timing, watch

SLOW, QUICK = Timing("slow", 12, 20, 300), Timing("quick", 3, 4, 100)


@pytest.mark.slow
def test_a_benchmark_runs_alone_is_kept_and_has_ratios_that_follow_from_its_timings(tmp_path, workflow):
    settings, names = {"benchmarks": {"size": 0.0001}}, ("likelihood", "declustering")
    done = workflow(tmp_path, settings, *(f"benchmark_{name}" for name in names), cores=2)
    assert done.output.count("threads: 2") == 2
    assert "| ML fit, n = 400, one core | times faster than" in done.output
    folder = tmp_path / "results" / "benchmarks"
    assert not any((folder / "work" / name).exists() for name in names)
    plan = workflow(tmp_path, settings, "benchmarks", "--dry-run").output
    assert set(re.findall(r"rule benchmark_(\w+):", plan)) == BENCHMARKS.keys() - names

    kernel, storms = (Benchmark.load(folder / f"{name}.json") for name in names)
    speed, agreement = kernel.metrics
    assert speed.value == kernel.timings["SciPy"][0].seconds / kernel.timings["stormtail"][0].seconds
    assert agreement.met
    whole, *jobs = storms.timings["stormtail"]
    assert {"read_input", "find_storms"} <= {job.name for job in jobs}
    assert (
        storms.metrics[0].cpu_value == sum(job.cpu_seconds for job in jobs) / storms.timings["netCDF4"][0].cpu_seconds
    )
    assert storms.metrics[-1].value == max(job.peak_mib for job in jobs) <= whole.peak_mib
    assert "CPUs" in storms.machine


def test_a_benchmarks_file_keeps_the_released_layout(tmp_path):
    metric = {"work": "a", "measure": "b", "value": 4, "cpu_value": 5, "bound": ["at least", 4]}
    timing = {"name": "quick", "seconds": 3, "cpu_seconds": 4, "peak_mib": 100}
    released = {"title": "One", "findings": [metric], "timings": {"ours": [timing]}, "notes": [], "maps": {}}
    released |= {"machine": "any", "date": "2026-01-01"}
    (tmp_path / "old.json").write_text(json.dumps(released))
    benchmark = Benchmark.load(tmp_path / "old.json")
    assert benchmark.metrics[0].met and benchmark.timings == {"ours": [QUICK]}
    benchmark.save(tmp_path / "new.json")
    assert json.loads((tmp_path / "new.json").read_text()) == released


def test_the_joint_samplers_ratio_is_that_of_its_two_times(tmp_path):
    benchmark = joint_sampler(Bench(tmp_path, 1, 1, size=0.05))
    sampler, uniform = benchmark.timings["2 variables"]
    assert benchmark.metrics[0].value == sampler.seconds / uniform.seconds


def test_the_tables_say_which_aims_were_met(tmp_path):
    metrics = [speed_up("a", "b", QUICK, SLOW, at_least=4), cost("c", "d", SLOW, QUICK, at_most=3)]
    paths = [tmp_path / name for name in ("ratios.md", "timings.csv", "page.html")]
    write_benchmarks({"one": Benchmark("One", metrics, {"ours": [QUICK], "theirs": [SLOW]}, ["A note."])}, *paths)
    assert paths[0].read_text().splitlines()[2:4] == [
        "| a | times faster than b | 4 | 5 | at least 4 | yes |",
        "| c | times as long as d | 4 | 5 | at most 3 | no |",
    ]
    assert pd.read_csv(paths[1])["peak_mib"].tolist() == [100, 300]
    assert "A note." in paths[2].read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep no high-water mark")
def test_a_peak_of_memory_is_kept_after_it_has_passed(tmp_path):
    run = watch([sys.executable, "-c", "import time; b'x' * 2**27; time.sleep(2)"], tmp_path, 1)
    assert 128 < run.whole.peak_mib < 200


def test_a_failed_run_gives_its_message_and_no_time(tmp_path):
    with pytest.raises(InputError, match="no storms"):
        watch([sys.executable, "-c", "raise SystemExit('no storms')"], tmp_path, 1)


def test_the_peers_start_is_counted_once():
    total = whole_chain.scaled_to_all(Timing("whole", 2 + 3 + 12, 1 + 4 + 20), [QUICK, SLOW], locations=10)
    assert (total.seconds, total.cpu_seconds) == (2 + 5 * 15, 1 + 5 * 24)


def test_the_larger_region_is_set_over_the_smaller(tmp_path, monkeypatch):
    def run(folder, settings, cores, target):
        timing = SLOW if settings["input"]["files"].endswith("30.nc") else QUICK
        return Run(timing, [timing], timing.seconds, {timing.name: 1200})

    monkeypatch.setattr(scaling, "run_workflow", run)
    time, memory, share = scaling.growth(Bench(tmp_path, 1, 1), (10, 30), resamples=20).metrics
    assert (time.value, time.measure, memory.value) == (4, "times as long as 10 locations", 300)
    assert share.value == 300 / 1200


def test_a_script_that_rules_share_is_held_to_the_least_memory_that_they_declared():
    assert Run(SLOW, [QUICK, SLOW], 1, {"quick": 500, "one": 600, "other": 900}).share_of_asked == 300 / 600


def test_a_seam_is_a_step_that_the_untiled_map_lacks():
    slope = np.tile([0.0, 1, 2, 3, np.nan], (3, 1))
    assert scaling.seam(slope + 5, slope) == 1
    assert scaling.seam(slope + np.array([[0], [0], [4]]), slope) == 4


def test_every_row_of_a_generated_table_is_read(tmp_path):
    record = read_sea_states(InputSettings.of(files=[write_table(tmp_path / "table.csv", 2000, seed=1)]))
    assert [int(record[name].count()) for name in ("hs", "direction", "period")] == [2000] * 3


def test_a_generated_basin_has_the_locations_asked_for():
    storms = basin_storms(300, seed=1)
    assert storms["hs"].shape == (315, 300)
    assert ((storms["hs"] > 0) & (storms["hs"] < 25)).all()


def test_the_bare_read_takes_only_the_variables_that_the_workflow_reads(data):
    files = sorted((data / "era5-portugal").glob("*.nc"))[:1]
    assert [sorted(names) for names in reading_speed._variables({"files": files}).values()] == [["mwd", "pp1d", "swh"]]
    assert not reading_speed._variables({"files": data / "gomos" / "gom.csv"})


def test_pyextremes_gives_the_same_values_from_the_same_peaks(tmp_path):
    pytest.importorskip("pyextremes")
    files = write_hindcast(tmp_path / "input", 5, years=20, step=3, seed=1)
    write_sea_states(InputSettings.of(files=files), tmp_path / "work" / "sea_states", {})
    sea_states = read_sea_states(InputSettings.of(files=files))
    assert sea_states["years"].values == pytest.approx(np.full(5, 20), abs=0.01)
    storms = find_storms(sea_states, StormSettings.of())
    fit = api.fit(storms, **whole_chain.PLAIN)
    criteria = api.criteria(storms, fit, bootstrap={"resamples": 0}, criteria={"realisations": 20})
    for name, result in {"storms": storms, "fit": fit, "criteria": criteria}.items():
        save(result, tmp_path / f"{name}.nc", {})
    assert whole_chain.differences(tmp_path, [0, 4])[0] < 0.01
