rule demo_hindcast:
    """Simulate the hurricane hindcast that stands in when there is no input."""
    input:
        TRUSTED_SINCE,
    output:
        hindcast=f"{WORK}/demo_hindcast.nc",
    log:
        f"{LOGS}/demo_hindcast.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        settings=used(),
        climate=yaml.safe_load((ROOT / "resources" / "climates" / "hurricanes.yaml").read_bytes()),
        code=code("demo_hindcast"),
    script:
        "../../scripts/demo_hindcast.py"
