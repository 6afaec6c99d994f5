# The calibration is fitted once, and applied wherever the sea states are opened. So a change never rereads the hindcast.

from stormtail.ingest.files import in_calibration_keys, stamps
from stormtail.quantities import HS, WIND

try:
    MEASUREMENT_STAMPS = stamps(SETTINGS["calibration"]["files"], str(on_disk(RUN_RESULTS)))
except InputError as error:
    stop(InputError(in_calibration_keys(str(error))))

IS_CALIBRATED = bool(MEASUREMENT_STAMPS) or SETTINGS["calibration"]["factor"] != 1


rule calibrate:
    """Pair the measurements with the hindcast, and fit the calibration function."""
    input:
        sea_states=rules.read_input.output.sea_states,
        files=as_inputs(MEASUREMENT_STAMPS),
        started=if_outdated("calibrate"),
    output:
        calibration=f"{RESULTS}/calibration.nc",
    log:
        f"{LOGS}/calibrate.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=30, up_to=2500),
        runtime=minutes(per_mb=0.002, base=20),
    params:
        **fingerprints("calibrate"),
        settings=used(*(f"calibration.{key}" for key in SETTINGS["calibration"] if key != "factor")),
        stamps=MEASUREMENT_STAMPS,
        # The measurements at the top of the file need hold only the leading quantity.
        is_required=QUANTITY.name == ASKED_FOR[0]
        or SETTINGS["calibration"]["files"] != RUN_SETTINGS["calibration"]["files"],
    script:
        "../../scripts/calibrate.py"


CALIBRATION = [rules.calibrate.output.calibration] if MEASUREMENT_STAMPS else []

# The wind beside the waves is calibrated too, if it is the series that the wind's own rules read.
CALIBRATED_COMPANIONS = {
    name: other
    for name, other in OTHERS.items()
    if name == WIND.name
    and other.IS_CALIBRATED
    and all(other.SETTINGS["input"][key] == SETTINGS["input"][key] for key in ("files", "variables", "wind_height"))
}


rule fit_uncalibrated:
    """Give one tile's return values as they would be with no calibration."""
    input:
        sea_states=rules.read_input.output.sea_states,
        started=if_outdated("fit_uncalibrated"),
    output:
        criteria=f"{TILE}/uncalibrated.nc",
    log:
        f"{TILE_LOGS}/fit_uncalibrated.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=4, up_to=3000),
        runtime=minutes(per_mb=0.0005, base=30),
    params:
        **fingerprints("fit_uncalibrated"),
        settings=used("tiles", "storms", "whitening", "threshold", "fit", "criteria", "seed"),
    script:
        "../../scripts/fit_uncalibrated.py"


UNCALIBRATED = of_all_tiles(rules.fit_uncalibrated.output.criteria) if IS_CALIBRATED else []
