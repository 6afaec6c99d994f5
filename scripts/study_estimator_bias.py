from stormtail.runtime.job import Job
from stormtail.validation.studies.estimator_bias import EstimatorBiasSettings, estimator_bias

with Job(snakemake) as job:
    settings = EstimatorBiasSettings(**job.settings["studies"]["estimator_bias"])
    job.save("study", estimator_bias(settings, job.settings["seed"]))
