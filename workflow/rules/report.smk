from stormtail.products.catalogue import REPORTED
from stormtail.runtime.fingerprint import templates_fingerprint


report: "../../resources/report/captions/workflow.rst"


rule write_report:
    """Write the report, its tables as a workbook, and its figures as files."""
    input:
        **named_by_quantity({name: chain.REPORT_INPUTS for name, chain in CHAINS.items()}),
        **named_by_quantity({ASKED_FOR[0]: RUN_PRODUCTS}),
        started=if_outdated("write_report"),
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
    resources:
        mem_mb=memory(per_mb=2),
        runtime=minutes(per_mb=0.005, base=10 + SITES),
    params:
        **fingerprints("write_report", modules=[product.chapter_module for product in REPORTED]),
        settings=used("name"),
        warnings=unused_settings(RUN_SETTINGS),
        quantities=ASKED_FOR,
        templates=templates_fingerprint(),
    script:
        "../../scripts/write_report.py"
