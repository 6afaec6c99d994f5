"""Learn the shape's prior from real records, and backtest each record with a prior that has not seen it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import norm

from stormtail.chain.in_memory import fit_storms
from stormtail.datasets.attributes import cf_attributes, quantity_of
from stormtail.datasets.ensembles import ensemble_of, posteriors_of
from stormtail.datasets.messages import Message, note, warning, with_messages
from stormtail.errors import InputError
from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.report.render.style import BLUE, RED
from stormtail.settings.completion import complete
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.spatial.space import representatives
from stormtail.validation.backtest.backtest_page import backtest_blocks
from stormtail.validation.backtest.backtest_scores import score_backtest
from stormtail.validation.backtest.decade_fits import backtest_record
from stormtail.validation.backtest.observed_years import ALLOWANCE
from stormtail.validation.studies.monte_carlo import variable
from stormtail.validation.studies.prior_learning import SPREADS, ShapeEvidence, best_prior, log_marginals
from stormtail.validation.studies.study import Study, StudySettings
from stormtail.validation.studies.study_figures import legend_above, panel_grid, plus_minus

_MIN_GROUPS = 3  # so that two are left when one is left out
_MAX_LOCATIONS = 25  # of a record
_RESAMPLES = 500
_NO_PRIOR = {"fit": {"shape_prior": [0, 1000], "ceiling": None}}


class ShapePriorSettings(StudySettings):
    shortest: float
    left_out: Sequence[str]


def shape_prior(records: Sequence[xr.Dataset], settings: ShapePriorSettings, seed: int) -> xr.Dataset:
    """Learn the prior, and judge it. `records` are storm peaks whose attributes name their `record` and `group`."""
    evidence, messages = _evidence_of_all(records, settings)
    records = [record for record in records if record.attrs["record"] in evidence]
    groups = np.array([record.attrs["group"] for record in records], str)
    teaches = ~np.isin(list(evidence), settings.left_out)
    names = np.unique(groups[teaches])
    if len(names) < _MIN_GROUPS:
        text = (
            f"This study needs {_MIN_GROUPS} or more independent records of at least {settings.shortest:g} years, and "
            f"has {len(names)}. Name them in backtest.records."
        )
        return with_messages(xr.Dataset(), new=[*messages, note("too_few_records", text)])

    table = log_marginals(list(evidence.values()))
    in_group = teaches & (groups == names[:, None])
    shares = in_group / in_group.sum(axis=1, keepdims=True)  # (group, record): a group counts as one record
    prior = best_prior(table, shares.sum(axis=0))
    counts = random_stream(seed, "shape prior").multinomial(len(names), np.full(len(names), 1 / len(names)), _RESAMPLES)
    errors = np.std([best_prior(table, each @ shares) for each in counts], axis=0)
    unseen = [best_prior(table, shares[names != group].sum(axis=0)) for group in groups]
    shape, shape_error = np.transpose([each.mean_and_error for each in evidence.values()])

    study = xr.Dataset(
        {
            "prior": variable("parameter", list(prior), "the learnt prior of the GP shape"),
            "prior_error": variable("parameter", errors, "standard error of prior, from resampling the records"),
            "unseen_prior": variable(("source", "parameter"), unseen, "the prior learnt without the record's group"),
            "shape": variable("source", shape, "mean GP shape with no prior"),
            "shape_error": variable("source", shape_error, "standard deviation of the shape with no prior"),
            "source_years": variable("source", [float(each["years"].max()) for each in records], "length", "year"),
            "teaches": variable("source", teaches.astype(np.int8), "1 if the prior is learnt from the record"),
        },
        {
            "parameter": ("parameter", ["mean", "spread"], cf_attributes("the mean, or the standard deviation")),
            "source": ("source", list(evidence), cf_attributes("name of the record")),
        },
        {"quantity": quantity_of(records[0]).name, "groups": len(names)},
    )
    if prior[1] == SPREADS[0]:
        text = "The records' shapes differ by no more than their errors, so the learnt prior is too narrow to use."
        messages.append(warning("prior_has_no_spread", f"{text} Add records to backtest.records."))
    return with_messages(_with_backtest(study, records, unseen), new=messages)


def shape_evidence(storms: xr.Dataset) -> ShapeEvidence:
    """The likelihood of the shape in each member of the default fit, and their weights, with no prior or ceiling."""
    fit = fit_storms(storms, complete(_NO_PRIOR))
    locations = representatives(storms.sizes["location"], _MAX_LOCATIONS)
    likelihood = np.array([each.probability[locations] for each in posteriors_of(fit)])
    weights: Array = ensemble_of(fit).shares[:, locations]
    return ShapeEvidence(fit["shape_node"].values, likelihood[weights > 0], weights[weights > 0] / weights.sum())


def _evidence_of_all(
    records: Sequence[xr.Dataset], settings: ShapePriorSettings
) -> tuple[dict[str, ShapeEvidence], list[Message]]:
    """The evidence of each record that can give any, by its name, and a warning for each of the others."""
    if unknown := set(settings.left_out) - {record.attrs["record"] for record in records}:
        raise InputError(f'Settings, studies.shape_prior.left_out: backtest.records has no record "{min(unknown)}".')
    evidence, messages = {}, []
    for storms in records:
        name, years = storms.attrs["record"], float(storms["years"].max())
        try:
            if years < settings.shortest - ALLOWANCE:
                raise InputError(f"It has {years:.1f} years, which is under studies.shape_prior.shortest.")
            evidence[name] = shape_evidence(storms.compute())
        except InputError as error:
            messages.append(warning("record_not_learnt_from", f'The record "{name}" is left out. {error}'))
    return evidence, messages


def _with_backtest(study: xr.Dataset, records: Sequence[xr.Dataset], priors: list[tuple[float, float]]) -> xr.Dataset:
    """The study with the backtest of its records, each under its own prior, if any of them is long enough."""
    pairs = zip(records, priors, strict=True)
    results = [backtest_record([storms], complete({"fit": {"shape_prior": list(prior)}})) for storms, prior in pairs]
    judged = [each for each in results if "refusal" not in each.attrs]
    if not judged:
        return with_messages(study, new=[note("prior_not_judged", "No record is long enough for the backtest.")])
    backtest = score_backtest(judged)
    return backtest.merge(study).assign_attrs(backtest.attrs | study.attrs)


def _section(study: xr.Dataset) -> list[Block]:
    (mean, spread), errors, quantity = study["prior"].values, study["prior_error"].values, quantity_of(study)
    columns = {
        "Record": _labels(study),
        "Years": [f"{years:.1f}" for years in study["source_years"].values],
        "Shape": plus_minus(study, "shape").values,
        "Prior without it: mean": study["unseen_prior"].values[:, 0],
        "Standard deviation": study["unseen_prior"].values[:, 1],
    }
    blocks: list[Block] = [
        f"From {study.attrs['groups']} independent records or groups, the most likely normal prior for the shape has a "
        f"mean of {mean:.3f} ± {errors[0]:.3f} and a standard deviation of {spread:.3f} ± {errors[1]:.3f}. The default "
        f"for {quantity.symbol} is {quantity.shape_prior[0]:g} and {quantity.shape_prior[1]:g}.",
        _shapes_picture(study),
        Table(pd.DataFrame(columns), "Each record's shape, and the prior that is learnt without its group.", 3),
    ]
    if "passed" in study:
        text = f"The backtest of the {study.sizes['record']} records that are long enough, each with that prior:"
        blocks += [text, *backtest_blocks(study)]
    return blocks


def _labels(study: xr.Dataset) -> list[str]:
    pairs = zip(study["source"].values, study["teaches"].values, strict=True)
    return [str(name) if teaches else f"{name} (left out)" for name, teaches in pairs]


def _shapes_picture(study: xr.Dataset) -> Picture:
    study = study.sortby("shape")
    count, (mean, spread) = study.sizes["source"], study["prior"].values
    figure, ((panel,),) = panel_grid(1, 1, height=0.9 + 0.22 * count)
    panel.axvspan(*norm.interval(0.95, mean, spread), color=RED, alpha=0.12, label="95% of the learnt prior")
    panel.axvline(mean, color=RED)
    panel.errorbar(study["shape"], range(count), xerr=2 * study["shape_error"], fmt="o", color=BLUE, label="record")
    panel.set_yticks(range(count), _labels(study), parse_math=False)
    panel.set(xlabel="GP shape", ylim=(-0.5, count - 0.5))
    legend_above(figure)
    return Picture("shapes", figure, "Each record's shape with no prior, and two standard deviations each way.")


STUDY = Study("A prior for the shape, from real records", ShapePriorSettings, shape_prior, _section)
