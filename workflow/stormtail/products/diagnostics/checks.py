"""Make every check of a site, and turn those that fail into warnings."""

import numpy as np

from stormtail.products.diagnostics import fit_checks, time_checks
from stormtail.products.diagnostics.layout import CHECKS
from stormtail.products.diagnostics.site import Findings, Site
from stormtail.products.diagnostics.verdicts import Verdict


def run_checks(site: Site, seed: int) -> Findings:
    """The verdicts in the order of `CHECKS`."""
    by_name = _check_model(site, seed) | {
        "rate_trend": time_checks.check_rate_trend(site),
        "size_trend": time_checks.check_size_trend(site),
    }
    verdicts = [by_name[name] for name in CHECKS]
    values = {
        "finding": np.array([each.finding[0].upper() + each.finding[1:] for each in verdicts], dtype=object),
        "failed": np.array([each.failed for each in verdicts], dtype=float),
        "p_value": np.array([each.p_value for each in verdicts]),
    }
    measured = {name: value for each in verdicts for name, value in each.values.items()}
    return Findings(values | measured, warnings=[each.finding for each in verdicts if each.failed])


def _check_model(site: Site, seed: int) -> dict[str, Verdict]:
    if not site.fitted:
        return dict.fromkeys(CHECKS, Verdict("the site has no fit."))
    independence = time_checks.check_independence(site, seed)
    if independence.failed:
        return dict.fromkeys(CHECKS, Verdict("this test needs independent storms.")) | {"independence": independence}
    return {
        "independence": independence,
        "pareto": fit_checks.check_pareto(site, seed),
        "direction": fit_checks.check_direction(site),
        "shared_tail": fit_checks.check_shared_tail(site),
        "largest_peak": fit_checks.check_largest_peak(site),
        "own_fit": fit_checks.check_own_fit(site),
    }
