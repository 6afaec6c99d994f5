rule whiten:
    """Take the effect of direction out of the storm peaks."""
    input:
        storms=storms_of_this_tile,
        started=if_outdated("whiten"),
    output:
        whitened=f"{TILE}/whitened.nc",
    log:
        f"{TILE_LOGS}/whiten.log",
    conda:
        ENVIRONMENT
    threads: tile_threads(100)
    resources:
        mem_mb=memory(per_mb=15),
        runtime=minutes(per_mb=0.1),
    params:
        **fingerprints("whiten"),
        settings=used("whitening", *ROUTE.setting_keys),
        route=vars(ROUTE),
        absolute_threshold=not isinstance(SETTINGS["threshold"], str),
    script:
        "../../scripts/whiten.py"


rule select_thresholds:
    """Choose each location's threshold on the whitened storm peaks."""
    input:
        storms=storms_of_this_tile,
        whitened=rules.whiten.output.whitened,
        started=if_outdated("select_thresholds"),
    output:
        thresholds=f"{TILE}/thresholds.nc",
    log:
        f"{TILE_LOGS}/select_thresholds.log",
    conda:
        ENVIRONMENT
    threads: tile_threads(100)
    resources:
        mem_mb=memory(per_mb=12),
        runtime=minutes(per_mb=0.3),
    params:
        **fingerprints("select_thresholds"),
        settings=used("threshold", "fit.model", "fit.estimator", *ROUTE.setting_keys),
        route=vars(ROUTE),
        estimator=ESTIMATOR,
    script:
        "../../scripts/select_thresholds.py"


rule fit_rates:
    """Fit the rate of exceedances by direction."""
    input:
        storms=storms_of_this_tile,
        thresholds=rules.select_thresholds.output.thresholds,
        started=if_outdated("fit_rates"),
    output:
        rates=f"{TILE}/rates.nc",
    log:
        f"{TILE_LOGS}/fit_rates.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=10),
        runtime=minutes(per_mb=0.05),
    params:
        **fingerprints("fit_rates"),
        settings=used(),
    script:
        "../../scripts/fit_rates.py"


rule fit_model:
    """Fit the generalised Pareto tail."""
    input:
        storms=storms_of_this_tile,
        rates=rules.fit_rates.output.rates,
        started=if_outdated("fit_model"),
    output:
        fit=f"{TILE}/fit.nc",
    log:
        f"{TILE_LOGS}/fit_model.log",
    conda:
        ENVIRONMENT
    threads: tile_threads(100)
    resources:
        mem_mb=memory(per_mb=12),
        runtime=minutes(per_mb=0.1),
    params:
        **fingerprints("fit_model"),
        settings=used("fit", *ROUTE.setting_keys),
        route=vars(ROUTE),
        estimator=ESTIMATOR,
    script:
        "../../scripts/fit_model.py"


rule join_fits:
    """Put the tiles' parameters side by side."""
    input:
        tiles=of_all_tiles(rules.fit_model.output.fit),
        layout=tile_layout,
        started=if_outdated("join_fits"),
    output:
        fit=f"{RESULTS}/fit.nc",
    log:
        f"{LOGS}/join_fits.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=1),
        runtime=minutes(per_mb=0.002),
    params:
        **fingerprints("join_fits"),
        settings=used(),
    script:
        "../../scripts/join_fits.py"
