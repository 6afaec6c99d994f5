# The backtest. Each listed record has rules of its own, so that a change to one reruns no other.

from stormtail.ingest.files import settings_read_by, stamps
from stormtail.runtime.fingerprint import templates_fingerprint
from stormtail.validation.backtest.record_list import about_record, listed_records

BACKTEST_STORMS = {}  # by each record's key: the files of its storms

try:
    RECORDS = listed_records(SETTINGS["backtest"]["records"])
    RECORD_STAMPS = {}
    for record in RECORDS:
        with about_record(record.name):
            RECORD_STAMPS[record.key] = stamps(record.input["files"], str(on_disk(RUN_RESULTS)))
except InputError as error:
    stop(error)

for record in RECORDS:

    rule:
        """Read one listed record, and find its storms."""
        name:
            f"read_record_{record.key}"
        input:
            files=as_inputs(RECORD_STAMPS[record.key]),
            started=if_outdated(f"read_record_{record.key}"),
        output:
            storms=f"{WORK}/backtest/{record.key}/storms.nc",
        log:
            f"{LOGS}/backtest/{record.key}/read_record.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory(per_mb=30),
            runtime=minutes(per_mb=0.005),
        params:
            **fingerprints(f"read_record_{record.key}", script="read_record"),
            settings=used("storms"),
            reading=settings_read_by(QUANTITY, record.input),
            labels={"record": record.name, "group": record.group},
            stamps=RECORD_STAMPS[record.key],
        script:
            "../../scripts/read_record.py"

    BACKTEST_STORMS[record.key] = [getattr(rules, f"read_record_{record.key}").output.storms]


RECORD_STORMS = [files[0] for files in BACKTEST_STORMS.values()]
BACKTEST_STORMS = BACKTEST_STORMS or {"input": storms_of_all_tiles}

for record_key, record_storms in BACKTEST_STORMS.items():

    rule:
        """Fit each decade of one record, and judge its levels on the other years."""
        name:
            f"fit_decades_{record_key}"
        input:
            storms=record_storms,
            started=if_outdated(f"fit_decades_{record_key}"),
        output:
            tallies=f"{WORK}/backtest/{record_key}/tallies.nc",
        log:
            f"{LOGS}/backtest/{record_key}/fit_decades.log",
        conda:
            ENVIRONMENT
        threads: 1 if RECORDS else 4
        resources:
            mem_mb=memory(per_mb=10, up_to=6000, base=2000),
            runtime=minutes(per_mb=2, base=30),
        params:
            **fingerprints(f"fit_decades_{record_key}", script="fit_decades"),
            settings=used("whitening", "threshold", "fit", "bootstrap.method", "bootstrap.resamples", "seed"),
        script:
            "../../scripts/fit_decades.py"


rule score_backtest:
    """Weigh the records' exceedances and scores, and write them with their page."""
    input:
        tallies=[getattr(rules, f"fit_decades_{key}").output.tallies for key in BACKTEST_STORMS],
        started=if_outdated("score_backtest"),
    output:
        backtest=f"{RESULTS}/backtest.nc",
        table=f"{RESULTS}/backtest.csv",
        page=f"{RESULTS}/backtest.html",
    log:
        f"{LOGS}/score_backtest.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=10),
        runtime=minutes(per_mb=0.01),
    params:
        **fingerprints("score_backtest"),
        settings=used("name", "backtest"),
        templates=templates_fingerprint(),
    script:
        "../../scripts/score_backtest.py"
