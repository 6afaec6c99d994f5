from stormtail.ingest.files import settings_read_by, stamps
from stormtail.settings.completion import wind_beside_waves

try:
    STAMPS = stamps(SETTINGS["input"]["files"], str(on_disk(RUN_RESULTS)))
except InputError as error:
    stop(error)


rule demo_hindcast:
    """Simulate the hurricane hindcast that stands in when there is no input."""
    input:
        started=if_outdated("demo_hindcast"),
    output:
        hindcast=f"{WORK}/demo_hindcast.nc",
    log:
        f"{LOGS}/demo_hindcast.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        **fingerprints("demo_hindcast"),
        settings=used(),
        climate=yaml.safe_load((ROOT / "resources" / "climates" / "hurricanes.yaml").read_bytes()),
    script:
        "../../scripts/demo_hindcast.py"


rule read_input:
    """Read the files into one clean record of sea states."""
    input:
        files=as_inputs(STAMPS) if STAMPS else [rules.demo_hindcast.output.hindcast],
        started=if_outdated("read_input"),
    output:
        sea_states=directory(f"{WORK}/sea_states"),
    log:
        f"{LOGS}/read_input.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=30, up_to=2500),
        runtime=minutes(per_mb=0.005),
    params:
        **fingerprints("read_input"),
        settings={"input": settings_read_by(QUANTITY, SETTINGS["input"])},
        of_wind=wind_beside_waves(RUN_SETTINGS) if QUANTITY is HS else {},
        stamps=STAMPS,
    script:
        "../../scripts/read_input.py"
