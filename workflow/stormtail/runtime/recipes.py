"""Know which results were made with the present settings and code, whatever Snakemake's flags and records say.

A rule's recipe is a hash of its params and of the recipes of the rules that make its inputs. Each job that ends well
records its recipe beside the results. The Snakefile imports this module, so it stays light.
"""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from stormtail.runtime.folder_lock import release_locks


@dataclass(frozen=True)
class Recipe:
    """How one job is to be done, and the path of the file that records how it last was."""

    digest: str
    record: str

    def is_recorded(self) -> bool:
        return Path(self.record).exists() and Path(self.record).read_bytes() == self.digest.encode()

    def write_record(self) -> None:
        Path(self.record).parent.mkdir(parents=True, exist_ok=True)
        Path(self.record).write_bytes(self.digest.encode())

    def delete_record(self) -> None:
        Path(self.record).unlink(missing_ok=True)


@dataclass(frozen=True, eq=False)
class Step:
    """A rule whose jobs record their recipes."""

    records: Path  # each job's record has this path, followed by the job's wildcards
    rule: Callable[[], Any]  # gives `rules.<name>` once that is defined, or None if an importing workflow left it out

    def recipe(self, wildcards: Iterable[str] = ()) -> Recipe:
        return Recipe(self.digest, "-".join([str(self.records), *wildcards]))

    @property
    def outputs(self) -> list[str]:
        return [str(output) for output in self.rule().output] if self.rule() else []

    @cached_property
    def digest(self) -> str:
        """Functions among the rule's params and inputs are called with None in place of a job's wildcards."""
        params = {name: _value(param) for name, param in self.rule().params.items() if name != "recipe"}
        inputs = map(_value, self.rule().input)
        paths = [str(path) for each in inputs for path in (each if isinstance(each, list) else [each])]
        earlier = [_makers()[path].digest for path in paths if path in _makers()]
        return hashlib.sha256(ascii([params, earlier]).encode()).hexdigest()


STEPS: list[Step] = []  # of every quantity and every module, since one may take the results of another
PLANNED: dict[Recipe, Step] = {}  # the jobs that this run's targets need, whether or not they are up to date
_WORKFLOW: list[object] = []  # the one to which those belong


def begin_workflow(workflow: object) -> None:
    """Forget the run of any earlier workflow in this process, as when a program calls Snakemake's API twice."""
    if [workflow] != _WORKFLOW:
        _WORKFLOW[:] = [workflow]
        STEPS.clear()
        PLANNED.clear()
        _makers.cache_clear()
        release_locks()


def is_current(path: str) -> bool:
    """Whether the output of a rule with no wildcards exists, and was made by the present recipe."""
    return Path(path).exists() and _makers()[str(path)].recipe().is_recorded()


@cache
def _makers() -> dict[str, Step]:
    return {output: step for step in STEPS for output in step.outputs}


def _value(item: Any) -> Any:
    return item(None) if callable(item) else item
