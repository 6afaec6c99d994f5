# Simulation studies on known truth. Each writes one file, which becomes one section of their page.

STUDIES = "results/studies"
PUBLISHED = str(ROOT / "resources" / "published.yaml")
STUDY_NAMES = [
    "estimator_bias",
    "site_averaging",
    "storm_bootstrap",
    "north_sea",
    "default_intervals",
    "default_model",
]


rule studies:
    """The simulation studies, beside their published figures."""
    input:
        f"{STUDIES}/report.html",


rule study_estimator_bias:
    """Measure the bias of five return-value estimators."""
    output:
        study=f"{STUDIES}/estimator_bias.nc",
    log:
        f"{STUDIES}/logs/estimator_bias.log",
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        **fingerprints("study_estimator_bias"),
        settings=used("studies.estimator_bias", "seed"),
    script:
        "../../scripts/study_estimator_bias.py"


rule study_site_averaging:
    """Measure what one fit to many dependent locations gains."""
    output:
        study=f"{STUDIES}/site_averaging.nc",
    log:
        f"{STUDIES}/logs/site_averaging.log",
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        **fingerprints("study_site_averaging"),
        settings=used("studies.site_averaging", "seed"),
    script:
        "../../scripts/study_site_averaging.py"


rule study_storm_bootstrap:
    """Measure the coverage of the storm-wise bootstrap, on simulated storms and on the input's."""
    input:
        storms=rules.join_storms.output.storms,
    output:
        study=f"{STUDIES}/storm_bootstrap.nc",
    log:
        f"{STUDIES}/logs/storm_bootstrap.log",
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        **fingerprints("study_storm_bootstrap"),
        settings=used("studies.storm_bootstrap", "seed"),
    script:
        "../../scripts/study_storm_bootstrap.py"


rule study_north_sea:
    """Repeat the North Sea tables, and measure the coverage of the parametric bootstrap."""
    input:
        published=PUBLISHED,
    output:
        study=f"{STUDIES}/north_sea.nc",
    log:
        f"{STUDIES}/logs/north_sea.log",
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        **fingerprints("study_north_sea"),
        settings=used("studies.north_sea", "seed"),
    script:
        "../../scripts/study_north_sea.py"


rule study_default_intervals:
    """Measure the automatic threshold, and the coverage of the default interval, at one site."""
    output:
        study=f"{STUDIES}/default_intervals.nc",
    log:
        f"{STUDIES}/logs/default_intervals.log",
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        **fingerprints("study_default_intervals"),
        settings=used("studies.default_intervals", "seed"),
    script:
        "../../scripts/study_default_intervals.py"


rule study_default_model:
    """Measure the default model against the truth of the synthetic climates."""
    input:
        climates=sorted(str(path) for path in (ROOT / "resources" / "climates").glob("*.yaml")),
    output:
        study=f"{STUDIES}/default_model.nc",
    log:
        f"{STUDIES}/logs/default_model.log",
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        **fingerprints("study_default_model"),
        settings=used("studies.default_model", "seed"),
    script:
        "../../scripts/study_default_model.py"


rule report_studies:
    """Compare the studies with their papers, and write their page and figures."""
    input:
        **{name: getattr(rules, f"study_{name}").output.study for name in STUDY_NAMES},
        published=PUBLISHED,
    output:
        page=f"{STUDIES}/report.html",
        figures=directory(f"{STUDIES}/figures"),
        comparison=f"{STUDIES}/comparison.csv",
        markdown=f"{STUDIES}/comparison.md",
    log:
        f"{STUDIES}/logs/report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=4),
        runtime=minutes(per_mb=0.01),
    params:
        **fingerprints("report_studies"),
        settings=used(),
    script:
        "../../scripts/report_studies.py"
