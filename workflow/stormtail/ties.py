"""Tie a folder of results to Snakemake's record of how they were made. The Snakefile imports this, so it stays light.

Snakemake trusts any output for which it has no record, and takes a record to be that of whatever file has its name.
"""

import uuid
from dataclasses import dataclass
from pathlib import Path

_SNAKEMAKE = Path(".snakemake")


@dataclass(frozen=True)
class Ties:
    results: Path

    def moment(self, name: str, renew: bool = False) -> Path:
        """A file that dates from its first use, or from now. As an input, it outdates the results that are older."""
        path = _SNAKEMAKE / "stormtail" / self.results.name / name
        if renew or not path.exists():
            _write([path])
        return path

    def trusted_since(self, check: bool) -> Path:
        """The moment since which the results and the record have belonged together."""
        marks = {path.read_bytes() if path.exists() else None for path in self._marks}
        are_apart = check and len(marks) > 1
        moment = self.moment("trusted", renew=are_apart)
        for path in self._marks if are_apart else ():
            path.unlink(missing_ok=True)
        return moment

    def mark(self) -> None:
        """Give both a new mark, which an older copy of either will lack."""
        if self._marks[0].parent.is_dir():
            _write(self._marks)

    @property
    def _marks(self) -> list[Path]:
        return [self.results / "work" / "run", _SNAKEMAKE / "metadata" / "stormtail" / self.results.name]


def _write(paths: list[Path]) -> None:
    text = f"run {uuid.uuid4()}\n"
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
