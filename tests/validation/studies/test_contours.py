import numpy as np
import pytest
from scipy.stats import poisson

from stormtail.errors import InputError
from stormtail.report.render.blocks import Table
from stormtail.validation import virocon_peer
from stormtail.validation.studies.contours import ContourSettings, contour_benchmark, section
from stormtail.validation.studies.study import published

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study(data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(virocon_peer, "MODELS", {})  # its six fits would take longer than the rest
        return contour_benchmark(ContourSettings(str(data / "ec-benchmark")), 1)


def test_the_one_year_contours_are_exceeded_in_later_years_within_poisson_error(study):
    direct = study.sel({"method": "stormtail, direct", "return_period": 1})
    low, high = poisson.interval(0.95, direct["expected"])
    for name in ("beyond_top", "beyond_tangent"):
        assert np.all((low <= direct[name]) & (direct[name] <= high))


def test_no_contour_is_the_highest_or_the_longest_of_the_field(study):
    for name in ("top", "far_end"):
        of_entries = np.max([entry[name] for entry in published("contours")["entries"].values()], axis=0)
        assert (study[name].sel(return_period=20).max("method") < of_entries).all()


def test_the_severe_sea_states_of_d_are_above_all_that_were_seen(study):
    windy = study.sel(hub_wind=slice(10, None))
    assert windy["largest_hs"].sel(hub_wind=[10, 20]).values == pytest.approx([5.10, 9.65], abs=0.005)
    assert windy["normal_hs"].sel(hub_wind=[10, 20]).values == pytest.approx([1.77, 5.46], abs=0.005)
    assert (windy["severe_hs"] > windy["largest_hs"]).all()


def test_the_page_counts_the_later_storms_above_each_entry(study):
    entries = next(each.frame for each in section(study) if isinstance(each, Table) and "Entry" in each.frame)
    assert entries.query("Buoy == 'A' and Entry == '4'")["Later storms above the top"].item() == 1  # 11.80 over 11.70 m


def test_a_folder_that_lacks_a_record_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"studies\.contours\.folder names, lacks A\.txt"):
        contour_benchmark(ContourSettings(str(tmp_path)), 1)
