"""YAML as people type it, with the line of every value and limits on what a file can cost."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from kuboflow._core.errors import InputError
from kuboflow._io.text import read_text, require_readable

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 50_000  # with every alias written out

_INTEGER = re.compile(r"[+-]?[0-9]{1,30}(_[0-9]{3}){0,9}")
_FLOAT = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


@dataclass(frozen=True)
class Document:
    data: Any
    lines: dict[tuple, int]

    def line(self, keys: tuple) -> int | None:
        """The line of the value at this path of keys and indices, or of its nearest parent."""
        path = _comparable(keys)
        known = (path[:length] for length in range(len(path), 0, -1))
        return next((self.lines[part] for part in known if part in self.lines), None)


def _comparable(keys: tuple) -> tuple:
    return tuple(re.sub(r"[\s_-]+", "_", str(key).lower()) for key in keys)


def _scalar(text: str) -> Any:
    """Unlike in YAML 1.1, 1e3 is a number, 0700 is not octal, and `no` and dates are text."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    # Word processors curl the quotes that YAML would have removed.
    return text[1:-1] if re.fullmatch("[“„‘].*[”“’]", text) else text


def _line(event: Any) -> int:
    return event.start_mark.line + 1


class _Builder:
    """Builds plain values from parser events, so that limits apply before any cost is paid."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.events = yaml.parse(text, Loader=yaml.SafeLoader)
        self.lines: dict[tuple, int] = {}
        self.anchors: dict[str, Any] = {}
        self.count = 0

    def refuse(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self.path}, line {_line(event)}: {problem}.")

    def document(self) -> Document:
        data = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (found := self.value(event, ())) is not None:
                if data is not None:
                    raise self.refuse(event, "a second document begins. Remove the `---` above")
                data = found
        return Document(data, self.lines)

    def charge(self, event: Any, depth: int) -> None:
        self.count += 1
        if depth > MAX_DEPTH:
            raise self.refuse(event, f"nesting is deeper than the limit of {MAX_DEPTH} levels")
        if self.count > MAX_VALUES:
            raise self.refuse(
                event,
                f"with aliases written out, the file passes the limit of {MAX_VALUES:,} values. "
                "Put long lists of states in a CSV file",
            )

    def copy(self, value: Any, alias: Any, depth: int) -> Any:
        self.charge(alias, depth)
        if isinstance(value, dict):
            return {key: self.copy(item, alias, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self.copy(item, alias, depth + 1) for item in value]
        return value

    def value(self, event: Any, keys: tuple) -> Any:
        line = _line(event)
        self.lines.setdefault(_comparable(keys), line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(event, f"the alias *{event.anchor} has no finished anchor above")
            return self.copy(self.anchors[event.anchor or ""], event, len(keys))
        self.charge(event, len(keys))
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self.refuse(event, "tags (`!...`) are not read. Remove it, or quote the text")
        result: Any
        if isinstance(event, yaml.ScalarEvent):
            text = require_readable(event.value, f"{self.path}, line {line}")
            result = text if event.style or event.tag else _scalar(text)
        elif isinstance(event, yaml.SequenceStartEvent):
            result = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                result.append(self.value(item, (*keys, len(result))))
        else:
            result = self.mapping(keys)
        if event.anchor:
            self.anchors[event.anchor] = result
        return result

    def mapping(self, keys: tuple) -> dict:
        result: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refuse(event, "a key must be a plain name")
            key = event.value.strip()
            if key in result:
                raise self.refuse(event, f"the key {key!r} is given twice. Keep one")
            self.lines[_comparable((*keys, key))] = _line(event)
            result[key] = self.value(next(self.events), (*keys, key))
            if result[key] is None and key[:1].isdigit():
                raise self.refuse(
                    event,
                    f"{key!r} follows a comma and is read as a key. Write decimals with a point, "
                    "and put lists in [brackets]",
                )
            if key == "<<":
                merged = result[key] = (
                    result[key] if isinstance(result[key], list) else [result[key]]
                )
                if not all(isinstance(item, dict) for item in merged):
                    raise self.refuse(event, "`<<` merges only mappings")
        for defaults in result.pop("<<", []):
            result = defaults | result
        return result


def read_yaml(path: Path | str) -> Document:
    path = Path(path)
    text = re.sub("[\xa0\u202f]", " ", read_text(path, MAX_BYTES))
    # Tabs are harmless after the indentation, where PyYAML still rejects them.
    text = re.sub(r"(?m)(?<=[:,-])\t+|(?<![ \t])[ \t]+(?=$)|\t(?=#)", _blank, text)
    try:
        return _Builder(path, text).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        remedy = "Check the indentation and brackets, and quote text that holds `: ` or `#`"
        if "\\t" in str(error.problem):
            remedy = "Use spaces, not tabs"
        elif "escape" in str(error.problem) + str(error.context):
            remedy = "Put text with backslashes in 'single quotes'"
        elif error.context_mark and error.context_mark.line + 1 < line:
            remedy += f" (from line {error.context_mark.line + 1} on)"
        raise InputError(f"{path}, line {line}: invalid YAML: {error.problem}. {remedy}.") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: remove the control character.") from None


def _blank(match: re.Match) -> str:
    return "" if match.string[match.end() : match.end() + 1] in ("", "\n") else " "
