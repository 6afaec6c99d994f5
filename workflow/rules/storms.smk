checkpoint find_storms:
    """Lay the tiles over the locations, find the storms that are common to each, and take each location's peaks."""
    input:
        **named_by_quantity({name: {"calibration": each.CALIBRATION} for name, each in CALIBRATED_COMPANIONS.items()}),
        sea_states=rules.read_input.output.sea_states,
        calibration=CALIBRATION,
        # While a checkpoint's output is missing, Snakemake takes all later results that exist to be up to date.
        started=if_outdated("find_storms", needs=STORMS),
    output:
        storms=directory(STORMS),
    log:
        f"{LOGS}/find_storms.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=4, up_to=2000),
        runtime=minutes(per_mb=0.0005),
    params:
        **fingerprints("find_storms"),
        settings=used("tiles", "storms", "calibration.factor"),
        companion_factors={name: each.SETTINGS["calibration"]["factor"] for name, each in CALIBRATED_COMPANIONS.items()},
        outdated=[] if CALIBRATION else [str(on_disk(f"{RESULTS}/calibration.nc"))],
        one_fit=SETTINGS["fit"]["model"] == "regional",
    script:
        "../../scripts/find_storms.py"


rule join_storms:
    """Put the tiles' storms side by side."""
    input:
        tiles=storms_of_all_tiles,
        passages=passages_of_all_tiles,
        layout=tile_layout,
        started=if_outdated("join_storms"),
    output:
        storms=f"{RESULTS}/storms.nc",
    log:
        f"{LOGS}/join_storms.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=0.1),
        runtime=minutes(per_mb=0.002),
    params:
        **fingerprints("join_storms"),
        settings=used(),
    script:
        "../../scripts/join_storms.py"
