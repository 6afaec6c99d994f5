"""Learning the shape's prior, where the answer is known."""

import numpy as np
import pytest
from scipy.stats import genpareto, norm

from stormtail.errors import InputError
from stormtail.report.render.html import write_page
from stormtail.validation.default_analysis import one_site
from stormtail.validation.studies.prior_learning import ShapeEvidence, best_prior, log_marginals
from stormtail.validation.studies.shape_prior import STUDY, ShapePriorSettings, shape_evidence, shape_prior


def record(shape, years, seed, **attrs):
    return one_site(genpareto(shape, 3, 0.5).rvs(15 * years, random_state=seed), years).assign_attrs(attrs)


def test_normal_likelihoods_give_their_mean_and_their_variance_less_that_of_sampling():
    shapes, centres = np.linspace(-0.885, 0.885, 60), np.array([-0.3, -0.15, -0.05, 0.0, 0.2])
    rows = norm.pdf(shapes, centres[:, None], 0.1)
    table = log_marginals([ShapeEvidence(shapes, row[None] / row.sum(), np.ones(1)) for row in rows])
    assert best_prior(table, np.ones(5)) == pytest.approx([-0.06, np.sqrt(centres.var() - 0.01)], abs=0.005)


def test_the_spread_of_known_shapes_is_learnt_from_their_records():
    shapes = norm(-0.05, 0.12).ppf((np.arange(40) + 0.5) / 40)
    table = log_marginals([shape_evidence(record(shape, 60, seed)) for seed, shape in enumerate(shapes)])
    # Each shape has a sampling error near 0.08, which leaves about 0.015 in either number.
    assert best_prior(table, np.ones(40)) == pytest.approx([-0.05, 0.12], abs=3 * 0.015)


def test_a_group_counts_as_one_record_and_leaves_its_own_prior_together(tmp_path):
    shapes = {"a": -0.4, "b": -0.2, "c": 0.0, "d": 0.2}
    four = [record(shapes[name], 20, i, record=name, group=name) for i, name in enumerate(shapes)]
    more = [four[3].assign_attrs(record="copy"), record(0, 5, 0, record="short", group="short")]
    study = shape_prior([*four, *more], ShapePriorSettings.of(), 1)
    table = log_marginals([shape_evidence(each) for each in four])
    assert tuple(study["prior"].values) == best_prior(table, np.ones(4))
    for name in ("d", "copy"):
        assert tuple(study["unseen_prior"].sel(source=name).values) == best_prior(table, np.array([1, 1, 1, 0]))
    assert study["score"].notnull().all() and '"short" is left out' in study.attrs["warnings"]
    write_page(tmp_path / "page.html", "Prior", STUDY.section(study))
    assert "From 4 independent records" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_record_to_leave_out_must_be_listed():
    with pytest.raises(InputError, match='no record "gulf"'):
        shape_prior([], ShapePriorSettings.of(left_out=["gulf"]), 1)
