# Snakemake applies this profile unasked, so it holds only what lets the same command carry on after a kill.
nolock: true # Snakemake's lock would outlive a killed run. The workflow always takes a lock of its own, which does not
rerun-incomplete: true
