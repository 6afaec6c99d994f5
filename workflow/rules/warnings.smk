rule gather_warnings:
    """List the warnings on the criteria, one a line. The report adds those on its further results."""
    input:
        results=[f"{RESULTS}/criteria.nc", f"{WORK}/sites.nc"],
    output:
        warnings=f"{RESULTS}/warnings.txt",
    log:
        f"{LOGS}/gather_warnings.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=0.1),
        runtime=minutes(per_mb=0.001),
    params:
        settings=used(),
        code=code("gather_warnings"),
        earlier=after(rules.write_criteria, rules.choose_sites),
    script:
        "../../scripts/gather_warnings.py"
