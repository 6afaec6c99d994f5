# warnings.txt covers the criteria, and the products too unless the run stops short of them.

from stormtail.products.catalogue import REPORTED
from stormtail.settings.completion import unused_settings

RUN_PRODUCTS = results_by_product(product for product in REPORTED if product.scope == "run")
PRODUCT_RESULTS = [*(each for chain in CHAINS.values() for each in chain.OWN_PRODUCTS.values()), *RUN_PRODUCTS.values()]


include: "warned_products.smk"


rule gather_warnings:
    """List the warnings, one a line, and the design values with which a run ends."""
    input:
        criteria=[chain.TILE_FITS[name] for chain in CHAINS.values() for name in ("criteria", "sites")],
        products=lambda wildcards: products_to_warn_of(),
        started=if_outdated("gather_warnings"),
    output:
        warnings=f"{RESULTS}/warnings.txt",
        summary=f"{WORK}/summary.txt",
    log:
        f"{LOGS}/gather_warnings.log",
    localrule: True  # a cluster's job would not know the run's targets
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=0.1),
        runtime=minutes(per_mb=0.001),
    params:
        **fingerprints("gather_warnings"),
        settings=used(),
        of_settings=unused_settings(RUN_SETTINGS),
    script:
        "../../scripts/gather_warnings.py"
