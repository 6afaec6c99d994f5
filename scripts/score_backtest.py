"""Join the records' tallies, and write the backtest's results and its page."""

from pathlib import Path

from stormtail.datasets.csv_files import write_csv
from stormtail.runtime.job import Job
from stormtail.validation.backtest.backtest_page import write_backtest_page
from stormtail.validation.backtest.backtest_scores import backtest_table, score_backtest

with Job(snakemake) as job:
    backtest = score_backtest([each.load() for each in job.open_all("tallies")])
    job.save("backtest", backtest)
    write_csv(backtest_table(backtest), job.output["table"], digits=None)
    write_backtest_page(backtest, Path(job.output["page"]), job.settings["name"])
