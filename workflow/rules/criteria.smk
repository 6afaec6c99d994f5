BATCH = min(SETTINGS["bootstrap"]["batch"], SETTINGS["bootstrap"]["resamples"])


rule bootstrap:
    """Repeat whitening, threshold, rate and fit on a batch of resamples."""
    input:
        storms=TILE_STORMS,
        fit=f"{TILE}/fit.nc",
    output:
        resamples=f"{TILE}/bootstrap/{{first}}-{{stop}}.nc",
    log:
        f"{TILE_LOGS}/bootstrap/{{first}}-{{stop}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=6 + BATCH / 10),
        runtime=minutes(per_mb=BATCH / 1000),
    params:
        settings=used("bootstrap.method", "seed"),
        code=code("bootstrap"),
        earlier=after(rules.fit_model),
    script:
        "../../scripts/bootstrap.py"


rule simulate_maxima:
    """Simulate the largest storm peak in each return period."""
    input:
        storms=TILE_STORMS,
        fit=f"{TILE}/fit.nc",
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
        settings=used("criteria", "seed"),
        code=code("simulate_maxima"),
        earlier=after(rules.fit_model),
    script:
        "../../scripts/simulate_maxima.py"


rule compute_criteria:
    """Solve for the return values, and form their intervals."""
    input:
        storms=TILE_STORMS,
        fit=f"{TILE}/fit.nc",
        resamples=[f"{TILE}/{name}" for name in RESAMPLES],
        maxima=f"{TILE}/maxima.nc",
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
        settings=used("criteria.return_periods", "criteria.sectors", "bootstrap.resamples", "bootstrap.level"),
        code=code("compute_criteria"),
        earlier=after(rules.bootstrap, rules.simulate_maxima),
    script:
        "../../scripts/compute_criteria.py"


rule write_criteria:
    """Blend the tiles' criteria, and lay them out as a table and on the input's own grid too."""
    input:
        tiles=of_all_tiles("criteria.nc"),
        layout=LAYOUT,
        storms=f"{RESULTS}/storms.nc",
    output:
        criteria=f"{RESULTS}/criteria.nc",
        table=f"{RESULTS}/criteria.csv",
        maps=f"{RESULTS}/maps.nc",
    log:
        f"{LOGS}/write_criteria.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=6),
        runtime=minutes(per_mb=0.02),
    params:
        settings=used(),
        code=code("write_criteria"),
        earlier=after(rules.compute_criteria, rules.join_storms),
    script:
        "../../scripts/write_criteria.py"
