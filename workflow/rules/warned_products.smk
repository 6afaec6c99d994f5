# Which products' warnings a run gathers. That depends on its targets.

import functools

from stormtail.products.catalogue import PRODUCTS
from stormtail.runtime.recipes import is_current


@functools.cache
def products_to_warn_of():
    """The products' results if the run is to make them, or if an earlier run did and they are still up to date."""
    if not stops_at_criteria(workflow.dag_settings.targets):
        return PRODUCT_RESULTS
    are_current = all(map(is_current, PRODUCT_RESULTS))
    targets = [str(target) for target in workflow.dag_settings.targets]
    named = [each for each in PRODUCTS if each.is_target and any(name.endswith(each.name) for name in targets)]
    return PRODUCT_RESULTS if are_current else list(results_by_product(named).values())


def stops_at_criteria(targets):
    """Whether every target is known to need no report. What an importing workflow's own targets need is unknown."""

    def needs_no_report(target):
        if Path(target).resolve().is_relative_to(on_disk("results").resolve()):
            return target.endswith(("warnings.txt", "compare.html", "backtest.html", ".nc", ".csv", ".yaml"))
        # A module's rules have these names after a prefix of the user's choice.
        named = (product.name for product in PRODUCTS if product.is_target)
        return target.endswith(("storms", "fit", "criteria", "compare", "backtest", "studies", "benchmarks", *named))

    return bool(targets) and all(needs_no_report(str(target)) for target in targets)
