rule choose_sites:
    """Find the sea location nearest each site."""
    input:
        storms=rules.join_storms.output.storms,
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
        **fingerprints("choose_sites"),
        settings=used("sites"),
    script:
        "../../scripts/choose_sites.py"


# The inputs of a rule that works on a site within its own tile.
TILE_FITS = {
    "storms": rules.join_storms.output.storms,
    "sites": rules.choose_sites.output.sites,
    "criteria": rules.write_criteria.output.criteria,
    "tile_storms": storms_of_all_tiles,
    "tile_fits": of_all_tiles(rules.fit_model.output.fit),
}
TILE_RESULTS = TILE_FITS | {"resamples": resamples_of_all_tiles, "sea_states": rules.read_input.output.sea_states}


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
        **fingerprints("diagnose_sites"),
        settings=used("diagnostics", "bootstrap.resamples", "bootstrap.level", "seed"),
    script:
        "../../scripts/diagnose_sites.py"
