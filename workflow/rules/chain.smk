# All the rules that each quantity has. The file that includes this one sets RUN_SETTINGS, QUANTITY and OTHERS.

from stormtail.products.catalogue import REPORTED
from stormtail.quantities import HS, WIND


include: "prefix.smk"
include: "common.smk"
include: "reruns.smk"
include: "read.smk"
include: "tiles.smk"
include: "calibration.smk"
include: "storms.smk"
include: "fit.smk"
include: "criteria.smk"
include: "site.smk"
include: "seasons.smk"
include: "backtest.smk"


if QUANTITY is HS:

    include: "region.smk"

elif QUANTITY is WIND:

    include: "wind.smk"


def results_by_product(products):
    return {each.name: getattr(getattr(rules, each.rule_name).output, each.name) for each in products}


# What the report and warnings.txt take of this quantity.
OWN_PRODUCTS = results_by_product(product for product in REPORTED if product.is_for(QUANTITY.name))
REPORT_INPUTS = TILE_FITS | OWN_PRODUCTS | {"fit": rules.join_fits.output.fit, "calibration": CALIBRATION}
