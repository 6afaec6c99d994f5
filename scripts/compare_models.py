from stormtail.chain.tiles.view import Tiles
from stormtail.datasets.messages import with_remarks
from stormtail.products.compare.stage import compare_models
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    sites = job.load("sites")
    tile = Tiles.opened(job).holding(int(sites["location_index"][0]))
    inputs = (tile.storms.load(), tile.fit.load(), tile.cut(job.load("criteria")), tile.cut(sites))
    comparison = compare_models(*inputs, job.settings["criteria"], job.settings["seed"])
    notes = [] if tile.is_whole else ["The region is tiled, so the models are compared on the first site's tile."]
    job.save("comparison", with_remarks(comparison, notes=notes))
