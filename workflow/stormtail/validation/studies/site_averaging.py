"""What one fit to many dependent locations gains, and how the 100-year maximum is spread (Jonathan and Ewans 2007).

Each storm has one peak from a GP that starts at 0. Every location sees that peak plus normal noise of its own,
and what exceeds the threshold is fitted.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.stats import spearmanr

from stormtail.datasets.messages import note, with_messages
from stormtail.errors import InputError
from stormtail.report.render.blocks import Block, Picture
from stormtail.report.render.style import COLOURS
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.gp.pareto import from_exponential, return_level, survival
from stormtail.stats.inference.pooled_tail import fit_pooled
from stormtail.validation.studies.monte_carlo import (
    ERROR_GROUPS,
    mean_and_error,
    median_and_error,
    realise,
    variable,
    with_error,
)
from stormtail.validation.studies.study import (
    Paper,
    PaperCheck,
    Study,
    StudySettings,
    check_number,
    check_statement,
    value_and_error,
)
from stormtail.validation.studies.study_figures import TRUTH_STYLE, legend_above, line_style, panel_grid
from stormtail.wording import counted

THRESHOLD = 2.5  # m
RATE = 170 / 105  # exceedances a year without noise, as in the paper's hindcast
PERIOD = 100  # years
_MIN_PEAKS = 100  # the paper fits no smaller pool
_ESTIMATED = ("shape", "scale", "100 years")
_LABELS = ("Bias of the shape", "Bias of the scale (m)", "Bias of the 100-year value (m)")
_MIN_FITTED_SHARE = 0.9  # below it, a case's bias mostly shows which records were left out


class SiteAveragingSettings(StudySettings):
    shape: float
    scale: float
    storms: list[int]
    locations: list[int]
    noise: list[float]
    realisations: int
    most_peaks: int | None

    @property
    def storm_rate(self) -> float:
        """Storms a year."""
        return RATE / float(survival(THRESHOLD, self.shape, self.scale))


def site_averaging(settings: SiteAveragingSettings, seed: int) -> xr.Dataset:
    """Measure the bias of one fit to a pool of locations, by the storms, the locations and the noise.

    The true shape and scale are those without noise, and the true 100-year value that with it.
    Noise makes the peaks other than GP, so some bias stays however long the record.
    """
    if survival(THRESHOLD, settings.shape, settings.scale) < 0.01:
        raise InputError(
            f"Settings, studies.site_averaging: under 1% of such peaks exceed the threshold of {THRESHOLD} m. "
            "Raise scale or shape."
        )
    storms, locations = (np.sort(counts).astype(int) for counts in (settings.storms, settings.locations))
    noise = np.sort(settings.noise).astype(float)
    peaks = np.outer(storms, locations)
    wanted = (peaks >= _MIN_PEAKS) & (peaks <= (settings.most_peaks or np.inf))
    if not wanted.any():
        raise InputError(
            f"Settings, studies.site_averaging: no storms × locations lies between {_MIN_PEAKS} and most_peaks. "
            "Change storms or locations, or set most_peaks: null."
        )
    estimates = np.full((settings.realisations, len(storms), len(locations), len(noise), 3), np.nan)
    for i in np.flatnonzero(wanted.any(axis=1)):
        one = partial(_fit_pools, settings, int(storms[i]), locations[wanted[i]], noise, seed)
        estimates[:, i, wanted[i]] = realise(one, settings.realisations, f"Pools of {storms[i]} storms")

    truth = np.array([_truth(settings, spread) for spread in noise])
    dims = ("storms", "locations", "noise", "quantity")
    result = xr.Dataset(
        {
            "truth": variable(dims[2:], truth, "true value; all but the shape in metres"),
            **with_error("bias", dims, *mean_and_error(estimates - truth), "mean estimate less the truth"),
            **with_error("median_bias", dims, *median_and_error(estimates - truth), "median estimate less the truth"),
            "fitted": variable(dims[:3], np.isfinite(estimates[..., 0]).sum(axis=0), "records with a fit"),
            **with_error("rank_correlation", "noise", *_rank_correlation(settings, noise, seed), "Spearman's rho"),
        },
        {
            "storms": variable("storms", storms, "storms in a record"),
            "locations": variable("locations", locations, "locations in the pool"),
            "noise": variable("noise", noise, "standard deviation of the noise", "m"),
            "quantity": variable("quantity", list(_ESTIMATED), "what is estimated"),
        },
        settings.attributes,
    )
    text = f"pools of fewer than {_MIN_PEAKS} peaks are left out"
    text += f", as are those of more than {settings.most_peaks:,}." if settings.most_peaks else "."
    left_out = note("study_pools_left_out", text, "Site averaging:")
    return with_messages(result.merge(_maxima(settings.realisations, seed)), new=[left_out])


def _storm_peaks(settings: SiteAveragingSettings, rng: np.random.Generator, storms: int) -> Array:
    return from_exponential(rng.standard_exponential(storms), settings.shape, settings.scale)


def _fit_pools(
    settings: SiteAveragingSettings, storms: int, locations: Integers, noise: Array, seed: int, realisation: int
) -> Array:
    """Estimates (locations, noise, quantity) from one set of storms. Each pool holds the smaller ones."""
    rng = random_stream(seed, "site averaging", storms, realisation)
    shared, normal = _storm_peaks(settings, rng, storms), rng.standard_normal((locations[-1], storms))
    estimates, peaks = np.empty((len(locations), len(noise), 3)), np.empty_like(normal)
    for j, spread in enumerate(noise):
        np.multiply(normal, spread, out=peaks)
        peaks += shared
        for i, count in enumerate(locations):
            tail = fit_pooled(peaks[:count], THRESHOLD, storms / settings.storm_rate)
            value = return_level(tail.shape, tail.scale, THRESHOLD, tail.rate * PERIOD)
            estimates[i, j] = tail.shape, tail.scale, value
    return estimates


def _truth(settings: SiteAveragingSettings, noise: float) -> tuple[float, float, float]:
    normal = np.linspace(-8, 8, 2001)
    weights = np.exp(-(normal**2) / 2)

    def surplus(level: float) -> float:
        exceeding = np.average(survival(level - noise * normal, settings.shape, settings.scale), weights=weights)
        return float(exceeding) * settings.storm_rate * PERIOD - 1

    without_noise = return_level(settings.shape, settings.scale, 0.0, settings.storm_rate * PERIOD)
    value = brentq(surplus, 0, 2 * without_noise + 8 * noise)
    return settings.shape, settings.scale + settings.shape * THRESHOLD, value


def _rank_correlation(settings: SiteAveragingSettings, noise: Array, seed: int) -> tuple[Array, Array]:
    def batch(number: int) -> list[float]:
        rng = random_stream(seed, "rank correlation", number)
        shared, normal = _storm_peaks(settings, rng, 20_000), rng.standard_normal((2, 20_000))
        return [spearmanr(*(shared + spread * normal)).statistic for spread in noise]

    return mean_and_error(realise(batch, ERROR_GROUPS, "Rank correlations"))


def _maxima(realisations: int, seed: int) -> xr.Dataset:
    """Percentiles of the 100-year maximum for a scale of 1 and a threshold of 0, by formula and storm by storm."""
    shapes, probabilities = np.arange(-10, 5) / 20, np.array([0.05, np.exp(-1), 0.5, 0.95])
    formula = return_level(shapes[:, None], 1.0, 0.0, RATE * PERIOD / -np.log(probabilities))
    rng = random_stream(seed, "maxima by shape")
    rarest = np.array([rng.standard_exponential(n).max() for n in rng.poisson(RATE * PERIOD, realisations)])
    simulated = [np.quantile(from_exponential(rarest, shape), probabilities) for shape in shapes]
    dims = ("maximum_shape", "probability")
    return xr.Dataset(
        {
            "maximum": variable(dims, formula, "quantile of the 100-year maximum, in scales above the threshold"),
            "simulated_maximum": variable(dims, simulated, "the same from simulated centuries"),
        },
        {
            "maximum_shape": variable("maximum_shape", shapes, "shape"),
            "probability": variable("probability", probabilities, "probability; 1/e stands for the most probable"),
        },
    )


def _section(study: xr.Dataset) -> list[Block]:
    return [
        f"Each storm has one GP peak, of shape {study.attrs['shape']:g} and scale {study.attrs['scale']:g} m. Every "
        "location sees it plus normal noise of its own, and one GP is fitted to all that exceeds 2.5 m. Each case has "
        f"{study.attrs['realisations']:,} records.",
        Picture(
            "bias",
            _biases_figure(study),
            "Mean bias, with two Monte Carlo errors each way (the paper's Figures 4 to 7). More locations help only "
            "so far as they differ; ρ is their rank correlation. The true shape and scale are those without noise, "
            f"so strong noise leaves a bias in any record. Cases with under {_MIN_FITTED_SHARE:.0%} of their "
            "records fitted are not shown. Each panel has its own vertical scale.",
        ),
        Picture(
            "maximum",
            _maxima_figure(study),
            "Percentiles of the 100-year maximum of 162 exceedances (the paper's Figure 8): lines by formula, dots "
            "by simulation. The heavier the tail, the further the 95% point lies above the most probable value.",
        ),
    ]


def _biases_figure(study: xr.Dataset) -> Figure:
    figure, axes = panel_grid(3, study.sizes["noise"], height=2.5, sharex=True)
    bias = study["bias"].where(study["fitted"] >= _MIN_FITTED_SHARE * study.attrs["realisations"])
    for (row, column), panel in np.ndenumerate(axes):
        panel.axhline(0, **TRUTH_STYLE)
        for i, count in enumerate(study["locations"].to_numpy()):
            case = {"quantity": row, "noise": column, "locations": i}
            label = counted(count, "location")
            panel.errorbar(study["storms"], bias[case], 2 * study["bias_error"][case], label=label, **line_style(i))
        panel.set(xscale="log", xlim=(study["storms"][0] / 2, study["storms"][-1] * 2))
    for panel, noise, correlation in zip(axes[0], study["noise"], study["rank_correlation"], strict=True):
        panel.set_title(f"noise {noise:g} m, ρ = {correlation:.2f}", fontsize="medium")
    for panel, label in zip(axes[:, 0], _LABELS, strict=True):
        panel.set_ylabel(label)
    figure.supxlabel("Storms in the record", fontsize="medium")
    legend_above(figure)
    return figure


def _maxima_figure(study: xr.Dataset) -> Figure:
    figure, ((panel,),) = panel_grid(1, 1, height=3.6)
    for i, label in enumerate(("5%", "most probable", "median", "95%")):
        case = study.isel(probability=i)
        panel.plot(case["maximum_shape"], case["maximum"], label=label, **line_style(i) | {"marker": None})
        panel.plot(case["maximum_shape"], case["simulated_maximum"], ".", color=COLOURS[i])
    panel.set(xlabel="Shape", ylabel="Height above the threshold (scales)", ylim=(0, None))
    legend_above(figure)
    return figure


def _paper_checks(study: xr.Dataset, paper: Paper) -> Iterator[PaperCheck]:
    for noise, value in paper["rank_correlation"].items():
        ours, error = value_and_error(study, "rank_correlation", noise=noise)
        yield check_number("Rank correlation by noise", f"{noise} m", value, 2, ours, error)
    for key, quantity in {"shape_low": "shape", "scale_high": "scale", "value_low": "100 years"}.items():
        ours, error = value_and_error(study, "bias", storms=100, locations=1, noise=1, quantity=quantity)
        yield check_statement(paper, key, ours, error)
    gulf = paper["gulf_of_mexico"]
    for key, probability in {"most_probable": np.exp(-1), "high_percentile": 0.95}.items():
        exceedances = 100 * gulf["storms"] / gulf["years"] / -np.log(probability)
        level = return_level(gulf["shape"], gulf["scale"], gulf["threshold"], exceedances)
        yield check_statement(paper, key, float(level), decimals=2)


STUDY = Study("Site averaging", SiteAveragingSettings, site_averaging, _section, _paper_checks)
