"""The `stormtail` command."""

import argparse
import hashlib
import json
import os
import runpy
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from stormtail.errors import InputError
from stormtail.first_settings import INIT_OPTIONS, SETTINGS_FILE, init, option_flag
from stormtail.paths import ROOT, STATE_FOLDER
from stormtail.runtime import preload
from stormtail.runtime.terminal import BRIEF, DISPLAY
from stormtail.settings.completion import complete
from stormtail.version import __version__

_SHOW_SNAKEMAKE = "--show-snakemake"
_DEFAULT_PROFILE = Path("profiles", "default")  # Snakemake seeks it in the working folder, then beside the Snakefile


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    options = _parser().parse_args(arguments)
    try:
        if options.command == "init":
            init(options.files, {key: getattr(options, key) for key in INIT_OPTIONS if getattr(options, key)})
        else:
            return run_workflow(options.settings, options.rest, options.show_snakemake)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"Error: {error.filename}: {error.strerror}.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. To carry on, give the same command again.", file=sys.stderr)
        return 128 + signal.SIGINT
    return 0


def run_workflow(path: Path, rest: Sequence[str], show_snakemake: bool) -> int:
    """Run the workflow, and give its exit status. Snakemake runs in this process, so a signal to either stops both."""
    is_shown = show_snakemake or not {_SHOW_SNAKEMAKE, "--verbose", "--dry-run", "-n"}.isdisjoint(rest)
    arguments = snakemake_arguments(path, [word for word in rest if word != _SHOW_SNAKEMAKE])
    sys.argv = ["snakemake", *([] if is_shown else ["--logger", "stormtail"]), *arguments]
    os.environ.pop(BRIEF, None)  # that of a run which started this one
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    preload.server()  # it loads while Snakemake does
    try:
        runpy.run_module("snakemake", run_name="__main__")
    except SystemExit as ending:
        if DISPLAY.is_interrupted:
            raise KeyboardInterrupt from None
        return int(ending.code or 0)
    return 0


def _interrupt(*_: object) -> None:
    """Take note of Ctrl-C, which Snakemake reports only as the failure of the jobs that it ended."""
    DISPLAY.is_interrupted = True
    raise KeyboardInterrupt


def snakemake_arguments(path: Path, rest: Sequence[str]) -> list[str]:
    """Check the settings, and give the arguments with which Snakemake runs the workflow on them."""
    from stormtail.settings.yaml_file import load_settings

    settings = load_settings(path)
    if complete(settings)["input"]["files"] is None:
        print(f"Note: {path} sets no input.files, so the synthetic demo stands in for them.", file=sys.stderr)
    # Snakemake can expand templates in YAML, so it is given a copy in JSON, where a cluster's nodes can see it.
    text = json.dumps(settings)
    copy = Path("results", STATE_FOLDER, f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json").resolve()
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(text, encoding="utf-8")
    has_cores = any(word.startswith(("-c", "--cores", "-j", "--jobs", "--profile")) for word in rest)
    has_profile = _DEFAULT_PROFILE.exists() and _DEFAULT_PROFILE.resolve() != ROOT / _DEFAULT_PROFILE
    own = [
        "--nolock",  # these two stand for the workflow's default profile, which Snakemake would announce at each run
        "--rerun-incomplete",
        *([] if has_profile else ["--workflow-profile", "none"]),
        "--configfile",
        str(copy),
        *([] if has_cores else ["--cores", "all"]),
        "--snakefile",
        str(ROOT / "Snakefile"),
    ]
    return [*own, *map(_with_shipped_profile, rest)]


def _with_shipped_profile(word: str) -> str:
    """Point a path such as workflow/profiles/slurm at the package's own profile, unless it exists here."""
    shipped = word.startswith("workflow/profiles/") and not Path(word).exists() and (ROOT / word).is_dir()
    return str(ROOT / word) if shipped else word


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stormtail", description="A metocean design basis from hindcast and buoy files."
    )
    parser.add_argument("--version", action="version", version=f"stormtail {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    summary = f"say what some files hold, and write a {SETTINGS_FILE} for them"
    initial = commands.add_parser("init", help=summary, description=summary)
    initial.add_argument("files", nargs="+", metavar="FILE", help="a path, or a glob in quotes")
    for key, meaning in INIT_OPTIONS.items():
        initial.add_argument(option_flag(key), help=meaning)

    summary = "run the workflow in this folder"
    run = commands.add_parser("run", help=summary, description=summary)
    run.add_argument(_SHOW_SNAKEMAKE, action="store_true", help="show Snakemake's own output, as well as logging it")
    run.add_argument("settings", type=Path, help=f"a YAML file, such as {SETTINGS_FILE}")
    run.add_argument(
        "rest",
        nargs=argparse.REMAINDER,
        metavar="[TARGET] [snakemake flags]",
        help="all (the default), storms, fit, criteria, a product such as contours, compare, backtest, studies or "
        "benchmarks; then flags",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
