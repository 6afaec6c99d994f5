from functools import partial

from stormtail.job import Job
from stormtail.stages.joint.design_basis import design_basis
from stormtail.stages.joint.extremes import joint_extremes
from stormtail.stages.joint.settings import JointSettings
from stormtail.stages.joint.site import Sources
from stormtail.stages.store.record import open_sea_states
from stormtail.stages.tiles.view import Tiles

with Job(snakemake) as job:
    settings = JointSettings.of(job.settings)
    tiles, sites = Tiles.opened(job), job.load("sites")
    sources = partial(Sources.of, criteria=job.open("criteria"), sea_states=job.open("sea_states", open_sea_states))
    job.save("joint", tiles.at_sites(sites, lambda *site: joint_extremes(sources(*site), settings)))
    job.save("design_basis", tiles.at_sites(sites, lambda *site: design_basis(sources(*site), settings.depth, sites)))
