rule whiten:
    """Take the effect of direction out of the storm peaks."""
    input:
        storms=TILE_STORMS,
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
        settings=used("whitening", "seed"),
        in_metres=not isinstance(SETTINGS["threshold"], str),
        code=code("whiten"),
        earlier=after(rules.find_storms),
    script:
        "../../scripts/whiten.py"


rule select_thresholds:
    """Choose each location's threshold on the whitened storm peaks."""
    input:
        storms=TILE_STORMS,
        whitened=f"{TILE}/whitened.nc",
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
        settings=used("threshold", "fit.model", "fit.estimator", "seed"),
        code=code("select_thresholds"),
        earlier=after(rules.whiten),
    script:
        "../../scripts/select_thresholds.py"


rule fit_rates:
    """Fit the rate of exceedances by direction."""
    input:
        storms=TILE_STORMS,
        thresholds=f"{TILE}/thresholds.nc",
    output:
        rates=f"{TILE}/rates.nc",
    log:
        f"{TILE_LOGS}/fit_rates.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=10),
        runtime=minutes(per_mb=0.05),
    params:
        settings=used(),
        code=code("fit_rates"),
        earlier=after(rules.select_thresholds),
    script:
        "../../scripts/fit_rates.py"


rule fit_model:
    """Fit the generalised Pareto tail."""
    input:
        storms=TILE_STORMS,
        rates=f"{TILE}/rates.nc",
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
        settings=used("fit", "seed"),
        code=code("fit_model"),
        earlier=after(rules.fit_rates),
    script:
        "../../scripts/fit_model.py"


rule join_fits:
    """Put the tiles' parameters side by side."""
    input:
        tiles=of_all_tiles("fit.nc"),
        layout=LAYOUT,
    output:
        fit=f"{RESULTS}/fit.nc",
    log:
        f"{LOGS}/join_fits.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=1),
        runtime=minutes(per_mb=0.002),
    params:
        settings=used(),
        code=code("join_fits"),
        earlier=after(rules.fit_model),
    script:
        "../../scripts/join_fits.py"
