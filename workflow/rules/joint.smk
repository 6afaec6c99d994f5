JOINT = [f"{RESULTS}/joint.nc", f"{RESULTS}/design_basis.nc"]


rule analyse_joint:
    """At each site: wind and waves together, their load, the associated period and single waves."""
    input:
        **TILE_RESULTS,
    output:
        joint=f"{RESULTS}/joint.nc",
        design_basis=f"{RESULTS}/design_basis.nc",
    log:
        f"{LOGS}/analyse_joint.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=2, up_to=1500),
        runtime=minutes(per_mb=0.002, base=10 + SITES),
    params:
        **fingerprints("analyse_joint"),
        settings=used("joint", "bootstrap.resamples", "bootstrap.level", "seed"),
    script:
        "../../scripts/analyse_joint.py"


rule joint:
    """Joint extremes, loads and the design basis, with the report."""
    input:
        JOINT,
        f"{RESULTS}/warnings.txt",
        f"{RESULTS}/report.html",
