"""Read one record of backtest.records, and find its storms."""

from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.runtime.job import Job
from stormtail.sea_states.reading import InputSettings, named_height, read_sea_states
from stormtail.validation.backtest.record_list import about_record

labels = snakemake.params.labels
with Job(snakemake) as job, about_record(labels["record"]):
    settings = InputSettings(**snakemake.params.reading | {"files": list(snakemake.params.stamps)})
    sea_states = read_sea_states(settings, job.quantity, named_height(settings, job.quantity))
    job.save("storms", find_storms(sea_states, StormSettings(**job.settings["storms"])).assign_attrs(labels))
