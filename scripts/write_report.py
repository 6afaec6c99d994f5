"""Write the report as a page, a workbook and a folder of figures."""

from pathlib import Path

from stormtail.chain.tiles.view import Tiles
from stormtail.products.catalogue import REPORTED
from stormtail.report.analysis import Analysis
from stormtail.report.document import Report
from stormtail.runtime.job import Job, log

with Job(snakemake) as job:
    chain = job.open("storms"), job.open("fit"), job.load("criteria"), job.load("sites"), Tiles.opened(job)
    products = {product.name: job.open(product.name) for product in REPORTED}
    report = Report(Analysis(*chain, products), job.settings_used())
    report.write(*(Path(job.output[name]) for name in ("page", "workbook", "figures")))
    for warning in report.warnings:
        log.warning("Warning: %s", warning)
    log.info("The report is %s", Path(job.output["page"]).resolve())
