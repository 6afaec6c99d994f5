"""A hash of what a source file does, and of all the library code that it imports.

Snakemake and numba each notice an edit to one file, but not to the modules behind it.
"""

import ast
import hashlib
import json
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from stormtail.paths import LIBRARY, PROVIDERS, TEMPLATES, cache_root

_METHOD = sys.version.encode() + Path(__file__).read_bytes()  # all that a summary depends on, besides its text
_DATA_FILES = {LIBRARY / "ingest" / "providers.py": PROVIDERS}  # which are as much a part of a module as its code


def fingerprint(source: Path, *modules: str) -> str:
    """A hash that changes with the code of `source` or of its library imports, but not with comments or docstrings.

    `modules` are the dotted names of further library modules, which the source loads by name.
    """
    reached = {source, *filter(None, map(_library_file, modules))}
    waiting = list(reached)
    while waiting:
        new = _parse(waiting.pop())[1] - reached
        reached |= new
        waiting += new
    data = [file.read_text(encoding="utf-8") for module, file in _DATA_FILES.items() if module in reached]
    return _hash("".join([*sorted(_parse(path)[0] for path in reached), *data]))


@cache
def _parse(source: Path) -> tuple[str, frozenset[Path]]:
    """The hash of one file's syntax tree, and the library files that it imports."""
    digest, modules = _kept_summary(source.read_bytes())
    return digest, frozenset(filter(None, map(_library_file, modules)))


def _kept_summary(text: bytes) -> tuple[str, list[str]]:
    """Parsing the library takes over a second, and every job would do it, so summaries are kept by their text."""
    path = cache_root() / "fingerprints" / hashlib.sha256(_METHOD + text).hexdigest()
    with suppress(OSError, ValueError):  # absent, or still being written by another job
        digest, modules = json.loads(path.read_bytes())
        return digest, modules
    summary = _summary(text)
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(summary), encoding="utf-8")
    return summary


def _summary(text: bytes) -> tuple[str, list[str]]:
    """The hash of a syntax tree with no docstrings, and the names that it imports."""
    tree = ast.parse(text)
    modules: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
    return _hash(ast.dump(tree)), sorted(set(modules))


def _library_file(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package != "stormtail" or not parts:
        return None
    stem = LIBRARY.joinpath(*parts)
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def templates_fingerprint() -> str:
    """A hash of the report's templates, styles and scripts."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(TEMPLATES.glob("*.*")))).hexdigest()[:16]
