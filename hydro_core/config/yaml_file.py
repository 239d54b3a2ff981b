"""YAML as plain data, without the guesses of YAML 1.1: `+10:00`, `no` and `007` stay text."""

import logging
import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from hydro_core.errors import ConfigError, InputError
from hydro_core.readers.text import LEGACY_CODE_PAGE, detect_encoding, read_bytes, read_text

MAX_BYTES = 5_000_000
MAX_VALUES = 200_000

KeyPath = tuple[str | int, ...]

logger = logging.getLogger(__name__)


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


for _kind, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"-?(0|[1-9]\d*)",
    "float": r"-?(\d+\.\d*|\.\d+)([eE][-+]?\d+)?|-?\d+[eE][-+]?\d+",
    "merge": "<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_kind}", re.compile(f"(?:{_pattern})$"), None)


def read_yaml_with_lines(path: Path) -> tuple[dict[str, Any], dict[KeyPath, int]]:
    """The mapping that a file holds, and the line of each key."""
    if not path.is_file():
        raise ConfigError(f"{path}: no such file")
    if path.stat().st_size > MAX_BYTES:
        raise ConfigError(f"{path}: larger than {MAX_BYTES // 10**6} MB, so it is not a configuration")
    lines: dict[KeyPath, int] = {}
    try:
        loader = _Loader(_tidied(path))
        root = loader.get_single_node()
        if not isinstance(root, yaml.MappingNode):
            raise ConfigError(f"{path}: expected `key: value` lines")
        _index_lines(path, root, (), lines)
        return loader.construct_document(root), lines
    except InputError as error:
        raise ConfigError(str(error)) from None
    except yaml.MarkedYAMLError as error:
        # PyYAML's own message quotes the line, which may hold a password.
        mark = error.problem_mark
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise ConfigError(
            f"{place}: {error.problem}. Indent with spaces, and put quotes round text that holds any of :#*!"
        ) from None
    except ConfigError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError):
        raise ConfigError(f"{path}: not plain YAML; save it as text, with no `!` tags") from None


def _tidied(path: Path) -> str:
    """Without what cannot be seen and YAML refuses: no-break spaces, and tabs at either end of a line."""
    if detect_encoding(read_bytes(path)) == LEGACY_CODE_PAGE:
        logger.warning(
            "%s is not Unicode and is read as Windows-1252; if names look wrong, save it as UTF-8", path
        )
    text = re.sub(r"(?<![ \t])[ \t]+$", "", read_text(path).replace("\xa0", " "), flags=re.MULTILINE)
    if re.search(r"^ +[^ #]", text, re.MULTILINE):
        return text  # beside spaces, the width of a tab would be a guess
    return re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), text, flags=re.MULTILINE)


def _index_lines(path: Path, node: yaml.Node, place: KeyPath, lines: dict[KeyPath, int]) -> None:
    children: list[tuple[str | int, yaml.Node, yaml.Node]] = []
    if isinstance(node, yaml.MappingNode):
        children = [(str(key.value), key, value) for key, value in node.value]
    elif isinstance(node, yaml.SequenceNode):
        children = [(position, item, item) for position, item in enumerate(node.value)]
    for name, marker, child in children:
        line = marker.start_mark.line + 1
        if (here := (*place, name)) in lines:
            raise ConfigError(f"{path}, line {line}: `{name}` is already given on line {lines[here]}")
        if len(lines) > MAX_VALUES:
            raise ConfigError(f"{path}: its aliases expand to more than {MAX_VALUES:,} values")
        lines[here] = line
        _index_lines(path, child, here, lines)
