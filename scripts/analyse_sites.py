"""Run the stage of each per-site product that the rule has as an output."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from stormtail.calibration.applied import calibrated_like
from stormtail.chain.site_view import ChainResults
from stormtail.chain.tiles.view import Tiles
from stormtail.products.site_loop import analyse_sites
from stormtail.runtime.job import Job
from stormtail.sea_states.opening import open_sea_states

modules = {name: import_module(module) for name, module in snakemake.params.stages.items()}


def results_of(job: Job) -> ChainResults:
    tiles, criteria = Tiles.opened(job), job.open("criteria")
    sites, sea_states = job.load("sites"), job.open("sea_states", open_sea_states)
    return ChainResults(tiles, criteria, sites, calibrated_like(sea_states, tiles.storms))


with Job(snakemake) as job:
    others = {name: results_of(job.part(name)) for name in snakemake.params.others}
    results = replace(results_of(job), others=others)
    stages = [module.site_stage(results, job.settings) for module in modules.values()]
    for name, result in zip(modules, analyse_sites(results, *stages), strict=True):
        job.save(name, result)
        for file_name, write in getattr(modules[name], "EXPORTS", {}).items():
            write(result, Path(job.output[name]).with_name(file_name))
