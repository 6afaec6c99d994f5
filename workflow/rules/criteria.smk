BATCH = min(SETTINGS["bootstrap"]["batch"], SETTINGS["bootstrap"]["resamples"])


rule bootstrap:
    """Repeat whitening, threshold, rate and fit on a batch of resamples, or draw a batch from the posterior."""
    input:
        storms=storms_of_this_tile,
        fit=rules.fit_model.output.fit,
        started=if_outdated("bootstrap"),
    output:
        resamples=f"{TILE}/bootstrap/{{first}}-{{stop}}.nc",
    log:
        f"{TILE_LOGS}/bootstrap/{{first}}-{{stop}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=6 + BATCH / 10),
        runtime=minutes(per_mb=BATCH / 1000),
    params:
        **fingerprints("bootstrap"),
        settings=used("bootstrap.method", *ROUTE.setting_keys),
        seed=ROUTE.seed,
    script:
        "../../scripts/bootstrap.py"


resamples_of_this_tile = input_function(rules.bootstrap.output.resamples, lambda each: resample_files([each.tile]))
resamples_of_all_tiles = input_function(rules.bootstrap.output.resamples, lambda _: resample_files(tile_numbers()))


rule simulate_maxima:
    """Simulate the largest storm peak in each return period."""
    input:
        storms=storms_of_this_tile,
        fit=rules.fit_model.output.fit,
        started=if_outdated("simulate_maxima"),
    output:
        maxima=f"{TILE}/maxima.nc",
    log:
        f"{TILE_LOGS}/simulate_maxima.log",
    conda:
        ENVIRONMENT
    threads: tile_threads(100)
    resources:
        mem_mb=memory(per_mb=8),
        runtime=minutes(per_mb=SETTINGS["criteria"]["realisations"] / 10_000),
    params:
        **fingerprints("simulate_maxima"),
        settings=used("criteria.return_periods", "criteria.sectors", "criteria.realisations", *ROUTE.setting_keys),
        seed=ROUTE.seed,
    script:
        "../../scripts/simulate_maxima.py"


rule compute_criteria:
    """Solve for the return values, their intervals and the predictive levels."""
    input:
        storms=storms_of_this_tile,
        passage=passage_of_this_tile,
        fit=rules.fit_model.output.fit,
        resamples=resamples_of_this_tile,
        maxima=rules.simulate_maxima.output.maxima,
        started=if_outdated("compute_criteria"),
    output:
        criteria=f"{TILE}/criteria.nc",
    log:
        f"{TILE_LOGS}/compute_criteria.log",
    conda:
        ENVIRONMENT
    threads: tile_threads(10)
    resources:
        mem_mb=memory(per_mb=2),
        runtime=minutes(per_mb=0.05),
    params:
        **fingerprints("compute_criteria"),
        settings=used(
            "criteria.return_periods",
            "criteria.sectors",
            "criteria.sector_rule",
            "bootstrap.resamples",
            "bootstrap.level",
        ),
    script:
        "../../scripts/compute_criteria.py"


rule write_criteria:
    """Blend the tiles' criteria, and lay them out as a table and on the input's own grid too."""
    input:
        tiles=of_all_tiles(rules.compute_criteria.output.criteria),
        uncalibrated=UNCALIBRATED,
        layout=tile_layout,
        storms=rules.join_storms.output.storms,
        started=if_outdated("write_criteria"),
    output:
        criteria=f"{RESULTS}/criteria.nc",
        table=f"{RESULTS}/criteria.csv",
        maps=f"{RESULTS}/maps.nc",
    log:
        f"{LOGS}/write_criteria.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=6),
        runtime=minutes(per_mb=0.02),
    params:
        **fingerprints("write_criteria"),
        settings=used(),
    script:
        "../../scripts/write_criteria.py"
