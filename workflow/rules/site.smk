rule choose_sites:
    """Find the sea location nearest each site."""
    input:
        storms=f"{RESULTS}/storms.nc",
    output:
        sites=f"{WORK}/sites.nc",
    log:
        f"{LOGS}/choose_sites.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=1),
        runtime=minutes(per_mb=0.002),
    params:
        settings=used("sites"),
        code=code("choose_sites"),
        earlier=after(rules.join_storms),
    script:
        "../../scripts/choose_sites.py"


rule diagnose_sites:
    """Check the fit at each site, and set other intervals and estimates beside the criteria."""
    input:
        **TILE_RESULTS,
    output:
        diagnostics=f"{RESULTS}/diagnostics.nc",
    log:
        f"{LOGS}/diagnose_sites.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=4, up_to=2000),
        runtime=minutes(per_mb=0.002, base=10 + SITES),
    params:
        settings=used("diagnostics", "bootstrap.resamples", "bootstrap.level", "seed"),
        code=code("diagnose_sites"),
        earlier=after(rules.write_criteria, rules.choose_sites),
    script:
        "../../scripts/diagnose_sites.py"
