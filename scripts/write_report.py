from pathlib import Path

from stormtail.chain.tiles.view import Tiles
from stormtail.report.analysis import Analysis
from stormtail.report.document import Report
from stormtail.runtime.job import Job, log

with Job(snakemake) as job:
    analysis = Analysis(job.open("storms"), job.open("fit"), job.load("criteria"), job.load("sites"), Tiles.opened(job))
    further = {name: job.open(name) for name in ("diagnostics", "seasons", "region", "design_basis", "joint")}
    report = Report(analysis, job.settings_used(), **further)
    report.write(*(Path(job.output[name]) for name in ("page", "workbook", "figures")))
    for warning in report.warnings:
        log.warning("Warning: %s", warning)
    log.info("The report is %s", Path(job.output["page"]).resolve())
