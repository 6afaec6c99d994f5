rule compute_region:
    """Find the return value of the largest peak anywhere in the region, and at any of the sites."""
    input:
        sea_states=rules.read_input.output.sea_states,
        storms=rules.join_storms.output.storms,
        sites=rules.choose_sites.output.sites,
        curves=of_all_tiles(rules.compute_seasons.output.curves),
        layout=tile_layout,
        started=if_outdated("compute_region"),
    output:
        region=f"{RESULTS}/region.nc",
    log:
        f"{LOGS}/compute_region.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=6, up_to=3300),
        runtime=minutes(per_mb=0.002, base=20),
    params:
        **fingerprints("compute_region"),
        settings=used(*ROUTE.setting_keys),
        seed=ROUTE.seed,
    script:
        "../../scripts/compute_region.py"
