rule compute_seasons:
    """Trace each location's return curve, and divide its criteria among the seasons."""
    input:
        storms=TILE_STORMS,
        fit=f"{TILE}/fit.nc",
        resamples=[f"{TILE}/{name}" for name in RESAMPLES],
        criteria=f"{TILE}/criteria.nc",
    output:
        curves=f"{TILE}/curves.nc",
        seasons=f"{TILE}/seasons.nc",
    log:
        f"{TILE_LOGS}/compute_seasons.log",
    conda:
        ENVIRONMENT
    threads: tile_threads(10)
    resources:
        mem_mb=memory(per_mb=2),
        runtime=minutes(per_mb=0.05),
    params:
        settings=used("seasons"),
        code=code("compute_seasons"),
        earlier=after(rules.compute_criteria),
    script:
        "../../scripts/compute_seasons.py"


rule write_seasons:
    """Blend the tiles' seasonal criteria, and lay them out as a table too."""
    input:
        tiles=of_all_tiles("seasons.nc"),
        layout=LAYOUT,
    output:
        seasons=f"{RESULTS}/seasons.nc",
        table=f"{RESULTS}/seasons.csv",
    log:
        f"{LOGS}/write_seasons.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=15),
        runtime=minutes(per_mb=0.05),
    params:
        settings=used(),
        code=code("write_seasons"),
        earlier=after(rules.compute_seasons),
    script:
        "../../scripts/write_seasons.py"


rule compute_region:
    """Find the return value of the largest peak anywhere in the region, and at any of the sites."""
    input:
        sea_states=SEA_STATES,
        storms=f"{RESULTS}/storms.nc",
        sites=f"{WORK}/sites.nc",
        curves=of_all_tiles("curves.nc"),
        layout=LAYOUT,
    output:
        region=f"{RESULTS}/region.nc",
    log:
        f"{LOGS}/compute_region.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=6, up_to=3300),
        runtime=minutes(per_mb=0.002, base=20),
    params:
        settings=used("seed"),
        code=code("compute_region"),
        earlier=after(rules.compute_seasons, rules.choose_sites),
    script:
        "../../scripts/compute_region.py"
