rule tabulate_wind:
    """Give each site's wind at other heights and averaging times. It reads the input's series at other heights."""
    input:
        **TILE_FITS,
        sea_states=rules.read_input.output.sea_states,
        started=if_outdated("tabulate_wind"),
    output:
        wind_heights=f"{RESULTS}/wind_heights.nc",
    log:
        f"{LOGS}/tabulate_wind.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=30, up_to=2500),
        runtime=minutes(per_mb=0.02),
    params:
        **fingerprints("tabulate_wind"),
        settings=rules.read_input.params.settings,
        files=STAMPS,
    script:
        "../../scripts/tabulate_wind.py"
