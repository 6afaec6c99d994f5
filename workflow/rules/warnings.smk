# warnings.txt covers the criteria, and the products too unless the run stops short of them.

PRODUCT_RESULTS = [
    rules.diagnose_sites.output.diagnostics,
    rules.write_seasons.output.seasons,
    rules.compute_region.output.region,
    rules.analyse_joint.output.design_basis,
    rules.analyse_joint.output.joint,
]
WARNING_SOURCES = f"{WORK}/warning_sources"  # the fingerprint of the products that were last gathered


def products_to_warn_of(wildcards):
    """The products' results if the run is to make them, or if an earlier run did and they are still up to date."""
    if not stops_at_criteria(workflow.dag_settings.targets):
        return PRODUCT_RESULTS
    last = on_disk(WARNING_SOURCES)
    exist = last.exists() and all(Path(result).exists() for result in PRODUCT_RESULTS)
    are_current = exist and last.read_text(encoding="utf-8") == fingerprint_of_makers(PRODUCT_RESULTS)
    return PRODUCT_RESULTS if are_current else []


def stops_at_criteria(targets):
    """Whether every target is one that needs no product. A module's targets end in these names too."""
    light = ("storms", "fit", "criteria", "compare", "studies", "benchmarks", "warnings.txt", ".nc", ".csv")
    return bool(targets) and all(str(target).endswith(light) for target in targets)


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
