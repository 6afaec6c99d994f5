rule compute_seasons:
    """Trace each location's return curve, and divide its criteria among the seasons."""
    input:
        storms=storms_of_this_tile,
        fit=rules.fit_model.output.fit,
        resamples=resamples_of_this_tile,
        criteria=rules.compute_criteria.output.criteria,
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
        **fingerprints("compute_seasons"),
        settings=used("seasons"),
    script:
        "../../scripts/compute_seasons.py"


rule write_seasons:
    """Blend the tiles' seasonal criteria, and lay them out as a table too."""
    input:
        tiles=of_all_tiles(rules.compute_seasons.output.seasons),
        layout=tile_layout,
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
        **fingerprints("write_seasons"),
        settings=used(),
    script:
        "../../scripts/write_seasons.py"


rule compute_region:
    """Find the return value of the largest peak anywhere in the region, and at any of the sites."""
    input:
        sea_states=rules.read_input.output.sea_states,
        storms=rules.join_storms.output.storms,
        sites=rules.choose_sites.output.sites,
        curves=of_all_tiles(rules.compute_seasons.output.curves),
        layout=tile_layout,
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
        **fingerprints("compute_region"),
        settings=used("seed"),
    script:
        "../../scripts/compute_region.py"
