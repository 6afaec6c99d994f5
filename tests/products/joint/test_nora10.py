import numpy as np
import pytest

from stormtail.datasets.result_files import open_result


@pytest.mark.slow
def test_the_workflow_analyses_the_wind_and_waves_of_nora10(data, workflow, tmp_path):
    settings = {
        "input": {"files": str(data / "nora10" / "NORA_test.txt")},
        "whitening": {"mode": "none"},
        "threshold": "75%",
        "bootstrap": {"resamples": 0},
        "joint": {"depth": 120},
    }
    done = workflow(tmp_path, settings, "results/analysis/joint.nc")
    joint, basis, criteria = (
        open_result(tmp_path / "results" / "analysis" / f"{name}.nc") for name in ("joint", "design_basis", "criteria")
    )
    assert "could not be worked out" not in done.output
    assert joint["dependence"].dims == ("site",) and 1 < joint["dependence"].item() < 3
    assert basis["hs"].values[0] == pytest.approx(criteria["return_value"].values[:, 0, 0])
    assert np.all(basis["crest"] < basis["height_forristall"]) and np.all(
        basis["height_forristall"] > 1.7 * basis["hs"]
    )
