rule compute_seasons:
    """Trace each location's return curve, and divide its criteria among the seasons."""
    input:
        storms=storms_of_this_tile,
        passage=passage_of_this_tile,
        fit=rules.fit_model.output.fit,
        resamples=resamples_of_this_tile,
        criteria=rules.compute_criteria.output.criteria,
        started=if_outdated("compute_seasons"),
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
        started=if_outdated("write_seasons"),
    output:
        seasons=f"{RESULTS}/seasons.nc",
        table=f"{RESULTS}/seasons.csv",
    log:
        f"{LOGS}/write_seasons.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=15),
        runtime=minutes(per_mb=0.05),
    params:
        **fingerprints("write_seasons"),
        settings=used(),
    script:
        "../../scripts/write_seasons.py"
