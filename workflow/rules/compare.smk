from stormtail.runtime.fingerprint import templates_fingerprint


rule compare_models:
    """Fit the models of the paper's figures, and the Fourier directional GP at each site."""
    input:
        **TILE_FITS,
        passages=passages_of_all_tiles,
        started=if_outdated("compare_models"),
    output:
        comparison=f"{RESULTS}/compare.nc",
    log:
        f"{LOGS}/compare_models.log",
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=memory(per_mb=10, up_to=3000),
        runtime=minutes(per_mb=0.02, base=20 + SITES),
    params:
        **fingerprints("compare_models"),
        settings=used("criteria", "seed"),
    script:
        "../../scripts/compare_models.py"


rule write_comparison:
    """Draw each model beside the user's own result."""
    input:
        **TILE_FITS,
        fit=rules.join_fits.output.fit,
        comparison=rules.compare_models.output.comparison,
        started=if_outdated("write_comparison"),
    output:
        page=f"{RESULTS}/compare.html",
    log:
        f"{LOGS}/write_comparison.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=2),
        runtime=minutes(per_mb=0.005, base=10 + SITES),
    params:
        **fingerprints("write_comparison"),
        settings=used("name"),
        templates=templates_fingerprint(),
    script:
        "../../scripts/write_comparison.py"


rule compare:
    """How much the choice of model matters."""
    input:
        [f"{RESULTS}/{name}" for name in ("compare.nc", "compare.html")],
