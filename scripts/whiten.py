from stormtail.chain.whitening import WhiteningSettings, whiten
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    settings = WhiteningSettings(**job.settings["whitening"])
    job.save("whitened", whiten(job.load("storms"), settings, snakemake.params.in_metres, job.settings["seed"]))
