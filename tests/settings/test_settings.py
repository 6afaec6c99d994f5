import pytest
import yaml

from stormtail import InputError
from stormtail.paths import ROOT
from stormtail.settings.completion import complete
from stormtail.settings.reference import reference_files


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"treshold": 4}, 'nearest known one is "threshold"'),
        ({"storms": {"seperation": 24}}, '"storms.separation"'),
        ({"resamples": 10}, '"bootstrap.resamples"'),
        ({"fit.model": "single"}, "written as nested keys"),
        ({"threshold": "high"}, "threshold: 'high' is not allowed"),
        ({"storms": {"separation": float("nan")}}, "not a finite number"),
        ({"bootstrap": {"resamples": 10**6}}, "At most 100,000"),
        ({"criteria": {"sectors": [0, 270, 90, 180]}}, "clockwise"),
        ({"fit": {"model": "ntps", "estimator": "eb"}}, "penalised ml"),
        ({"whitening": {"mode": "fixed"}, "threshold": 4}, "not in metres"),
    ],
)
def test_a_bad_setting_is_named_with_its_cause(settings, words):
    with pytest.raises(InputError, match=words):
        complete(settings)


def test_the_name_follows_the_input():
    assert (complete({})["name"], complete({"input": {"files": "a.nc"}})["name"]) == ("demo", "analysis")


def test_the_generated_files_are_those_of_the_schema():
    stale = [path.name for path, text in reference_files().items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run make docs"
    assert complete(yaml.safe_load((ROOT / "config" / "config.yaml").read_bytes())) == complete({})


@pytest.mark.parametrize("example", sorted((ROOT / "config" / "examples").iterdir()), ids=lambda path: path.name)
def test_each_example_is_valid(example):
    settings = yaml.safe_load(example.read_bytes())
    assert complete(settings)["name"] == settings["name"]


def test_a_fault_in_a_job_is_said_again_after_snakemakes_account_of_it(workflow, tmp_path):
    (tmp_path / "peaks.csv").write_text("hs\n" + "".join(f"{3 + i / 10}\n" for i in range(40)))
    run = workflow(tmp_path, {"input": {"files": "peaks.csv", "years": 20}, "threshold": 9}, "fit", check=False)
    assert run.returncode != 0
    assert "Error: threshold: 9 leaves" in run.stderr.rpartition("Error in rule")[2]
    assert not (tmp_path / "results" / "analysis" / "fit.nc").exists()
