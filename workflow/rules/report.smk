from stormtail.report.templates import templates_fingerprint


report: "../../resources/report/captions/workflow.rst"


rule write_report:
    """Write the report, its tables as a workbook, and its figures as files."""
    input:
        **TILE_FITS,
        fit=f"{RESULTS}/fit.nc",
        diagnostics=f"{RESULTS}/diagnostics.nc",
        seasons=f"{RESULTS}/seasons.nc",
        region=f"{RESULTS}/region.nc",
        design_basis=f"{RESULTS}/design_basis.nc",
        joint=f"{RESULTS}/joint.nc",
        warnings=f"{RESULTS}/warnings.txt",
    output:
        page=report(f"{RESULTS}/report.html", "../../resources/report/captions/page.rst", category="Criteria"),
        workbook=report(f"{RESULTS}/criteria.xlsx", "../../resources/report/captions/workbook.rst", category="Criteria"),
        figures=report(
            directory(f"{RESULTS}/figures"),
            "../../resources/report/captions/figure.rst",
            category="Figures",
            patterns=["{figure}.png"],
            labels={"figure": "{figure}"},
        ),
    log:
        f"{LOGS}/write_report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=2),
        runtime=minutes(per_mb=0.005, base=10 + SITES),
    params:
        settings=used("name"),
        code=code("write_report"),
        earlier=after(
            rules.join_fits,
            rules.write_seasons,
            rules.compute_region,
            rules.diagnose_sites,
            rules.analyse_joint,
            rules.gather_warnings,
        ),
        templates=templates_fingerprint(),
    script:
        "../../scripts/write_report.py"
