"""Find and fit one tile's storms in the sea states as they were given."""

from stormtail.chain.uncalibrated import uncalibrated_criteria
from stormtail.runtime.job import Job
from stormtail.sea_states.opening import open_sea_states

with Job(snakemake) as job:
    sea_states = job.open("sea_states", open_sea_states)
    job.save("criteria", uncalibrated_criteria(sea_states, int(snakemake.wildcards.tile), job.settings))
