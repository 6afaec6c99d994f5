"""The `stormtail` command."""

import argparse
import hashlib
import json
import os
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from stormtail.errors import InputError
from stormtail.paths import ROOT
from stormtail.settings.completion import complete
from stormtail.version import __version__

SETTINGS_FILE = Path("stormtail.yaml")

_OPTIONS = {  # of `init`: the input settings that a file may need before it can be read
    "units": "the unit of Hs: m, cm or ft",
    "years": "the record's length, for storm peaks",
    "gaps": "missing or calm",
    "directions": "from, to or cartesian",
    "period_kind": "tp, tz, tm01 or te",
    "date_order": "dmy, mdy or ymd",
    "variables": "names in the files, as in '{hs: VHM0}'",
    "region": "the area, as in '{lon: [-10, -9], lat: [39, 41]}'",
    "flags": "the quality flags to keep, as in '{Flag: [0]}', or none",
    "wind_height": "the height of the wind above the sea, in metres",
    "repairs": "repairs to turn off, as in '{stuck: false}'",
}
_SUGGESTIONS = """\
# sites: {{Platform: [{lon:g}, {lat:g}]}}  # [lon, lat] of each place that gets a sheet of its own
# threshold: auto  # or a percentile of the storm peaks (75%), a count (top 400) or metres (7)
# criteria:
#   return_periods: [1, 10, 50, 100, 1000, 10000]  # years
#   sectors: 8
# bootstrap:
#   resamples: 500  # 0 leaves the intervals out
"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    options = _parser().parse_args(arguments)
    try:
        if options.command == "init":
            init(options.files, {key: getattr(options, key) for key in _OPTIONS if getattr(options, key)})
        else:
            command = snakemake_command(options.settings, options.rest)
            os.execv(command[0], command)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"Error: {error.filename}: {error.strerror}.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def init(files: list[str], typed: dict[str, str]) -> None:
    """Say what the files hold, and write settings that analyse them. `typed` are input settings, as YAML."""
    from stormtail.datasets.messages import messages_of, sentences
    from stormtail.ingest.clean.conversion import FIELD_NOTE_CODES
    from stormtail.ingest.sea_states import InputSettings, outline_sea_states
    from stormtail.settings.yaml_file import parse_settings

    given: dict[str, Any] = {"files": files[0] if len(files) == 1 else files}
    for key, value in typed.items():
        given |= parse_settings(f"{key}: {value}", _flag(key))
    settings = InputSettings(**complete({"input": given})["input"])
    try:
        record = outline_sea_states(settings)
    except InputError as error:
        flags = [f"input.{key} is {_flag(key)}" for key in _OPTIONS if f"input.{key}" in error.settings]
        raise InputError(f"{error}\nFor stormtail init, {' and '.join(flags)}." if flags else str(error)) from None
    notes = messages_of(record, kind="note")
    print(f"Files: {record.sizes['file']:,}", *sentences(notes), sep="\n")
    for warning in sentences(messages_of(record, kind="warning")):
        print(f"Warning: {warning}")

    lon, lat = (float(record[axis].fillna(0)[record.sizes["location"] // 2]) for axis in ("lon", "lat"))
    found = sentences(note for note in notes if note.code in FIELD_NOTE_CODES.values())
    text = (
        f"# Run with: stormtail run {SETTINGS_FILE}\n"
        "# Relative paths start at the working directory. Name only what differs from the defaults.\n\n"
        "name: analysis  # outputs go to results/<name>/\n\n"
        + textwrap.indent("".join(f"{note}\n" for note in found), "# ")
        + yaml.safe_dump({"input": given}, allow_unicode=True, sort_keys=False, width=1000)
        + "\n"
        + _SUGGESTIONS.format(lon=lon, lat=lat)
    )
    try:
        with SETTINGS_FILE.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{SETTINGS_FILE} exists already, and was left as it is. Move it away to make a new one."
        ) from None
    print(f"Wrote {SETTINGS_FILE}. Next: stormtail run {SETTINGS_FILE}")


def snakemake_command(path: Path, rest: Sequence[str]) -> list[str]:
    """Check the settings, and give the command that runs the workflow with them."""
    from stormtail.settings.yaml_file import load_settings

    settings = load_settings(path)
    if complete(settings)["input"]["files"] is None:
        print(f"Note: {path} sets no input.files, so the synthetic demo stands in for them.", file=sys.stderr)
    # Snakemake can expand templates in YAML, so it is given a copy in JSON, where a cluster's nodes can see it.
    text = json.dumps(settings)
    copy = Path(".snakemake", "settings", f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json").resolve()
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(text, encoding="utf-8")
    has_cores = any(word.startswith(("-c", "--cores", "-j", "--jobs", "--profile")) for word in rest)
    own = [
        "--configfile",
        str(copy),
        *([] if has_cores else ["--cores", "all"]),
        "--snakefile",
        str(ROOT / "Snakefile"),
    ]
    return [sys.executable, "-P", "-m", "snakemake", *own, *map(_with_shipped_profile, rest)]


def _with_shipped_profile(word: str) -> str:
    """Point a path such as workflow/profiles/slurm at the package's own profile, unless it exists here."""
    shipped = word.startswith("workflow/profiles/") and not Path(word).exists() and (ROOT / word).is_dir()
    return str(ROOT / word) if shipped else word


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="stormtail", description="Design wave criteria from hindcast and buoy files.")
    parser.add_argument("--version", action="version", version=f"stormtail {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    summary = f"say what some files hold, and write a {SETTINGS_FILE} for them"
    initial = commands.add_parser("init", help=summary, description=summary)
    initial.add_argument("files", nargs="+", metavar="FILE", help="a path, or a glob in quotes")
    for key, meaning in _OPTIONS.items():
        initial.add_argument(_flag(key), help=meaning)

    summary = "run the workflow in this folder"
    run = commands.add_parser("run", help=summary, description=summary)
    run.add_argument("settings", type=Path, help=f"a YAML file, such as {SETTINGS_FILE}")
    run.add_argument(
        "rest",
        nargs=argparse.REMAINDER,
        metavar="[TARGET] [snakemake flags]",
        help="all (the default), storms, fit, criteria, compare, joint, backtest, studies or benchmarks; then flags",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
