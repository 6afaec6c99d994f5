from stormtail.read.files import stamps

try:
    STAMPS = stamps(SETTINGS["input"]["files"], RESULTS)
except InputError as error:
    stop(error)


rule read_input:
    """Read the files into one clean record of sea states."""
    input:
        # Snakemake takes braces in a name for wildcards, so such a file is followed by its stamp alone.
        files=[name for name in STAMPS if "{" not in name] if STAMPS else [f"{WORK}/demo_hindcast.nc"],
        trusted=TRUSTED_SINCE,
    output:
        sea_states=directory(SEA_STATES),
    log:
        f"{LOGS}/read_input.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(per_mb=30, up_to=2500),
        runtime=minutes(per_mb=0.005),
    params:
        settings=used("input"),
        stamps=STAMPS,
        trusted=TRUSTED_SINCE.read_text(),
        code=code("read_input"),
        earlier=after() if STAMPS else after(rules.demo_hindcast),
    script:
        "../../scripts/read_input.py"
