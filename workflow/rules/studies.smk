# Simulation studies on known truth. Each writes one file, which becomes one section of their page.

from stormtail.runtime.fingerprint import templates_fingerprint
from stormtail.validation.studies.study_list import STUDY_INPUTS, STUDY_MODULES, benchmark_files

STUDIES = "results/studies"
STUDY_FILES = {  # the inputs that a study may ask for
    "storms": [rules.join_storms.output.storms],
    "records": CHAINS[ASKED_FOR[0]].RECORD_STORMS,
    "contour_benchmark": benchmark_files(SETTINGS["studies"]["contours"]["folder"]),
    "record_list": [],  # the study is given the records' settings in place of their storms, to read their sea states
    "published": str(ROOT / "resources" / "published.yaml"),
    "climates": sorted(str(path) for path in (ROOT / "resources" / "climates").glob("*.yaml")),
}


rule studies:
    """The simulation studies, beside their published figures."""
    input:
        f"{STUDIES}/report.html",


for study_name, study_module in STUDY_MODULES.items():

    rule:
        """Run one simulation study."""
        name:
            f"study_{study_name}"
        input:
            **{name: STUDY_FILES[name] for name in STUDY_INPUTS[study_name]},
            started=if_outdated(f"study_{study_name}", STUDIES),
        output:
            study=f"{STUDIES}/{study_name}.nc",
        log:
            f"{STUDIES}/logs/{study_name}.log",
        conda:
            ENVIRONMENT
        threads: ALL_CORES
        resources:
            mem_mb=4000,
            runtime=240,
        params:
            **fingerprints(f"study_{study_name}", script="run_study", modules=[study_module]),
            module=study_module,
            reads=STUDY_INPUTS[study_name],
            settings=used(
                f"studies.{study_name}", "seed", *(["backtest"] if "records" in STUDY_INPUTS[study_name] else [])
            ),
        script:
            "../../scripts/run_study.py"


rule report_studies:
    """Compare the studies with their papers, and write their page and figures."""
    input:
        **{name: getattr(rules, f"study_{name}").output.study for name in STUDY_MODULES},
        published=STUDY_FILES["published"],
        started=if_outdated("report_studies", STUDIES),
    output:
        page=f"{STUDIES}/report.html",
        figures=directory(f"{STUDIES}/figures"),
        comparison=f"{STUDIES}/comparison.csv",
        markdown=f"{STUDIES}/comparison.md",
    log:
        f"{STUDIES}/logs/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=4),
        runtime=minutes(per_mb=0.01),
    params:
        **fingerprints("report_studies", modules=STUDY_MODULES.values()),
        settings=used(),
        templates=templates_fingerprint(),
    script:
        "../../scripts/report_studies.py"
