"""Read a settings file as plain data: nothing in it is evaluated, and no key is lost."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import yaml

from stormtail.errors import InputError
from stormtail.text_files import read_as_typed

_MAX_BYTES = 20_000_000  # room for a list of every input file
_MAX_ALIASES = 20  # nested aliases grow exponentially


class _Loader(yaml.SafeLoader):
    """Keeps each key as it is typed (a site may be named 2020 or No), and refuses one that is given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f'"{key.value}" is given twice', problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


def _as_typed(loader: _Loader, node: Any) -> str:
    return loader.construct_yaml_str(node)


def _decimal(loader: _Loader, node: Any) -> int | str:
    """YAML 1.1 reads a bearing of 045 as octal."""
    return int(node.value) if re.fullmatch(r"[-+]?\d+", node.value) else _as_typed(loader, node)


_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"\d+(\.\d*)?[eE][-+]?\d+$"), list("0123456789"))
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _as_typed)
_Loader.add_constructor("tag:yaml.org,2002:int", _decimal)


def load_settings(path: Path) -> dict[str, Any]:
    """The keys in a YAML file, not yet checked against the schema."""
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"{path} is too large to be a settings file. Make one with: stormtail init FILE...")
        text = _plainly_spaced(read_as_typed(path))
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Make it with: stormtail init FILE...") from None
    except (InputError, UnicodeError, EOFError):
        raise InputError(f"{path} is not a settings file. Make one with: stormtail init {path}") from None
    settings = parse_settings(text, str(path))
    if isinstance(settings.get("name"), str):  # macOS may store an accent apart from its letter
        settings["name"] = unicodedata.normalize("NFC", settings["name"])
    return settings


def _plainly_spaced(text: str) -> str:
    """Undo what pasting from a page does to the layout. Names of files and sites stay exactly as they are."""
    layout = re.compile(r"^[^\S\n]+|(?<=[:,-])[^\S\n]+|[^\S\n]+(?=#|$)", re.MULTILINE)
    text = layout.sub(lambda spaces: re.sub(r"[^\t]", " ", spaces[0]), text)
    return re.sub(r"(?<=[\s\[,])\u2212(?=\d)", "-", text)


def parse_settings(text: str, origin: str) -> dict[str, Any]:
    try:
        if sum(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)) > _MAX_ALIASES:
            raise InputError(f"{origin} has more than the limit of {_MAX_ALIASES} aliases. Write the values out.")
        settings = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{origin}{line}: this is not valid YAML ({error.problem}). "
            "Indent with spaces, and put single quotes round a value that starts with * or holds a colon."
        ) from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{origin} is not valid YAML ({' '.join(str(error).split())}).") from None
    if not isinstance(settings, dict | None):
        raise InputError(
            f'{origin} is not a settings file, whose lines are "key: value". Make one with: stormtail init FILE...'
        )
    return settings or {}
