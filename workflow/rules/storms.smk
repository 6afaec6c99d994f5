STORMS = f"{WORK}/storms"


checkpoint find_storms:
    """Lay the tiles over the locations, find the storms that are common to each, and take each location's peaks."""
    input:
        sea_states=SEA_STATES,
        # While a checkpoint's output is missing, Snakemake takes all later results that exist to be up to date.
        lost=TIES.moment("storms_lost", renew=workflow.is_main_process and not Path(STORMS).exists()),
    output:
        storms=directory(STORMS),
    log:
        f"{LOGS}/find_storms.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=4, up_to=2000),
        runtime=minutes(per_mb=0.0005),
    params:
        settings=used("tiles", "storms"),
        one_fit=SETTINGS["fit"]["model"] == "regional",
        code=code("find_storms"),
        earlier=after(rules.read_input),
    script:
        "../../scripts/find_storms.py"


rule join_storms:
    """Put the tiles' storms side by side."""
    input:
        tiles=ALL_TILES_STORMS,
        layout=LAYOUT,
    output:
        storms=f"{RESULTS}/storms.nc",
    log:
        f"{LOGS}/join_storms.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=0.1),
        runtime=minutes(per_mb=0.002),
    params:
        settings=used(),
        code=code("join_storms"),
        earlier=after(rules.find_storms),
    script:
        "../../scripts/join_storms.py"
