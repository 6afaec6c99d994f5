from functools import partial

from stormtail.chain.tiles.view import Tiles
from stormtail.ingest.cache.opening import open_sea_states
from stormtail.products.design_basis.stage import design_basis
from stormtail.products.joint.settings import JointSettings
from stormtail.products.joint.site import Sources
from stormtail.products.joint.stage import joint_extremes
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    settings = JointSettings.of(job.settings)
    tiles, sites = Tiles.opened(job), job.load("sites")
    sources = partial(Sources.of, criteria=job.open("criteria"), sea_states=job.open("sea_states", open_sea_states))
    job.save("joint", tiles.at_sites(sites, lambda *site: joint_extremes(sources(*site), settings)))
    job.save("design_basis", tiles.at_sites(sites, lambda *site: design_basis(sources(*site), settings.depth, sites)))
