# warnings.txt covers the criteria, and the products too unless the run stops short of them.

from stormtail.products.catalogue import REPORTED

RESULT_BY_PRODUCT = {each.name: getattr(getattr(rules, each.rule_name).output, each.name) for each in REPORTED}
PRODUCT_RESULTS = list(RESULT_BY_PRODUCT.values())
WARNING_SOURCES = f"{WORK}/warning_sources"  # the fingerprint of the products that were last gathered


rule gather_warnings:
    """List the warnings, one a line."""
    input:
        criteria=[rules.write_criteria.output.criteria, rules.choose_sites.output.sites],
        products=products_to_warn_of,
    output:
        warnings=f"{RESULTS}/warnings.txt",
        sources=WARNING_SOURCES,
    log:
        f"{LOGS}/gather_warnings.log",
    localrule: True  # a cluster's job would not know the run's targets
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=0.1),
        runtime=minutes(per_mb=0.001),
    params:
        **fingerprints("gather_warnings"),
        settings=used(),
        sources=lambda wildcards: fingerprint_of_makers(products_to_warn_of(wildcards)),
    script:
        "../../scripts/gather_warnings.py"
