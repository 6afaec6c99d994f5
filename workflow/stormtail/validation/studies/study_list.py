"""The list of studies. The Snakefile reads it, so it imports nothing.

A new study needs a module in this folder that defines `STUDY`, its settings in studies.schema.yaml, and a line here.
"""

# In the order of the page, each with the inputs that it reads. studies.smk has the files of those inputs.
STUDY_INPUTS: dict[str, list[str]] = {
    "estimator_bias": [],
    "site_averaging": [],
    "storm_bootstrap": ["storms"],
    "north_sea": ["published"],
    "shape_prior": ["records"],
    "single_sites": [],
    "default_intervals": [],
    "default_model": ["climates"],
    "seasons_and_region": ["climates"],
}
STUDY_MODULES = {name: f"stormtail.validation.studies.{name}" for name in STUDY_INPUTS}
