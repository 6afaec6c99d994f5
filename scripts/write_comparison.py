"""Write compare.html."""

from pathlib import Path

from stormtail.chain.tiles.view import Tiles
from stormtail.products.compare.chapter import comparison_sections
from stormtail.report.analysis import Analysis
from stormtail.report.render.html import write_page
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    storms, fit, criteria, sites = job.open("storms"), job.open("fit"), job.load("criteria"), job.load("sites")
    analysis = Analysis(storms, fit, criteria, sites, Tiles.opened(job)).first_tile
    synthetic = analysis.storms.attrs.get("synthetic")
    write_page(
        Path(job.output["page"]),
        f"Models compared: {job.settings['name']}",
        comparison_sections(analysis, job.load("comparison")),
        banner=f"Synthetic data, not for design. {synthetic}" if synthetic else "",
    )
