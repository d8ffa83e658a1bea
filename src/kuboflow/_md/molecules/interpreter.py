"""Follows a user's deck in a LAMMPS instance, which builds the system but never runs.

Only the commands listed here reach LAMMPS, so no shell, Python or output line of the deck does.
LAMMPS expands the variables and judges the conditions.
"""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from kuboflow._core.errors import InputError
from kuboflow._io.eam import find_potential
from kuboflow._io.lammps_script import Command, coefficients, quoted, read_commands, words_of
from kuboflow._system.kinds.molecules import COMMANDS
from kuboflow._system.molecules import TERMS

_BUILDING = {
    "units", "dimension", "boundary", "atom_style", "atom_modify", "newton", "lattice", "region",
    "create_box", "create_atoms", "create_bonds", "delete_atoms", "delete_bonds", "replicate",
    "read_data", "read_restart", "molecule", "mass", "set", "labelmap", "group", "clear",
    "reset_atoms", "reset_atom_ids", "reset_mol_ids", "displace_atoms", "neighbor", "neigh_modify",
    "comm_modify", "box",
}  # fmt: skip
# These may stand on the results of runs, and the system does not need them.
_IF_POSSIBLE = {"variable", "compute", "uncompute", "change_box", "timestep", "thermo_style"}
_ACCELERATED = re.compile(r"/(omp|opt|gpu|intel|kk(/host|/device)?)$")
_MOST_COMMANDS, _MOST_RUNS_IN_A_LOOP, _DEEPEST = 500_000, 3, 16


class _Quit(Exception):
    pass


class Interpreter:
    """`at_run` is called for each `run` and `minimize`, with whether the system has changed."""

    def __init__(self, lammps: Any, deck: Path, at_run: Callable[[str, bool], None]) -> None:
        self.lammps, self.folder, self.at_run = lammps, deck.parent, at_run
        self.force_field: list[list[str]] = []
        self.fixes: dict[str, tuple[Command, list[str]]] = {}
        self.kept: Counter[str] = Counter()
        self.dropped: Counter[str] = Counter()
        self.changed, self.runs = False, 0
        self._skip_jump, self._done = False, 0

    def refusal(self, command: Command, problem: str) -> InputError:
        return InputError(f"{command.path}, line {command.line}: {problem}.")

    def _file(self, name: str) -> Path | None:
        """One that the deck has written itself, or else its own, or else one of LAMMPS's."""
        with suppress(OSError, ValueError):
            own = Path("written") / Path(name).name
            return own.resolve() if own.is_file() else find_potential(name, self.folder)
        return None

    def _needed_file(self, command: Command, name: str) -> Path:
        if path := self._file(name):
            return path
        raise self.refusal(
            command, f"there is no file {name!r}. Put it where the deck looks for it"
        )

    def _with_paths(self, command: Command, words: list[str]) -> list[str]:
        if words[0] in ("read_data", "read_restart") and words[1:]:
            return [words[0], str(self._needed_file(command, words[1])), *words[2:]]
        if words[0] == "molecule" and words[2:]:
            self._needed_file(command, words[2])
        first = {
            "molecule": 2,
            "variable": 3 if words[2:3] in (["file"], ["atomfile"]) else None,
        }.get(words[0], 1 if words[0].endswith(("_coeff", "_style")) else None)
        if first is None:
            return words
        return words[:first] + [str(self._file(word) or word) for word in words[first:]]

    def _expand(self, text: str) -> str:
        try:
            return self.lammps.expand(text) if "$" in text else text
        except Exception:  # the module raises plain Exceptions
            # It may ask for a thermodynamic value, which takes a run to have.
            self.lammps.command("run 0 post no")
            return self.lammps.expand(text)

    def _holds(self, condition: str) -> bool:
        self.lammps.command("variable kuboflow_if equal 0")
        self.lammps.command(f'if {quoted(condition)} then "variable kuboflow_if equal 1"')
        return bool(self.lammps.extract_variable("kuboflow_if"))

    def _branch(self, words: list[str]) -> list[str]:
        """The commands of an `if` that are due."""
        condition, rest = words[1], words[3:]
        while True:
            end = next((i for i, word in enumerate(rest) if word in ("elif", "else")), len(rest))
            holds = False
            with suppress(Exception):  # it asks for the result of a run
                holds = self._holds(condition)
            if holds:
                return rest[:end]
            if rest[end : end + 1] != ["elif"]:
                return rest[end + 1 :]
            condition, rest = rest[end + 1], rest[end + 2 :]

    def _numeric(self, words: list[str]) -> list[str]:
        """Type labels as numbers."""
        term = words[0].partition("_")[0]
        kinds = (
            {1: "atom", 2: "atom"}
            if words[0] == "pair_coeff"
            else {1: term}
            if words[0].endswith("_coeff")
            else {}
        )
        if words[0] == "pair_style":
            start = next((i for i, word in enumerate(words) if "tip4p" in word), len(words))
            start += 2 * ("lj/long" in "".join(words[start : start + 1]))
            kinds = dict(enumerate(("atom", "atom", "bond", "angle"), start + 1))
        return [
            self.type_number(word, kinds[i]) if i in kinds else word for i, word in enumerate(words)
        ]

    def type_number(self, word: str, kind: str) -> str:
        with suppress(Exception):
            if not re.fullmatch(r"[\d*.]+", word):
                return str(round(self.lammps.eval(f"label2type({kind},{word})")))
        return word

    def _note_force_field(self, words: list[str]) -> None:
        term, _, what = words[0].partition("_")
        earlier = [old for old in self.force_field if old[0] == words[0]]
        if what == "style" and earlier and (earlier[-1][1] != words[1] or term == "kspace"):
            self.force_field = [x for x in self.force_field if not x[0].startswith(f"{term}_")]
        self.force_field.append(words)

    def _note_data(self, words: list[str]) -> None:
        terms, offsets = ("pair", *TERMS), ["0"] * 5
        if "offset" in words:
            offsets = words[words.index("offset") + 1 :][:5]
        styles = {x[0].partition("_")[0]: x[1] for x in self.force_field if x[0].endswith("_style")}
        hybrid = {term for term, style in styles.items() if style.startswith("hybrid")}
        if "nocoeff" not in words:
            self.force_field += coefficients(
                Path(words[1]), dict(zip(terms, map(int, offsets), strict=True)), hybrid
            )

    def _build(self, command: Command, words: list[str]) -> None:
        name = words[0]
        if any(
            "python" in word.split("/") or word.startswith("mliappy") for word in words[1:]
        ) and name.endswith("_style"):
            raise self.refusal(command, f"`{name}` would run Python. Use a compiled style")
        if name in COMMANDS:
            words = [_ACCELERATED.sub("", word) for word in words]
        words = self._with_paths(command, words)
        self.lammps.command(" ".join(map(quoted, words)))
        if name in COMMANDS or (name == "neigh_modify" and "exclude" in words):
            self._note_force_field(words)
        elif name == "read_data":
            self._note_data(words)
        elif name == "clear":
            self.force_field, self.fixes = [], {}
            self.lammps.command("atom_modify map yes")
        self.kept[name] += 1
        self.changed = True

    def numeric_force_field(self) -> list[list[str]]:
        return [self._numeric(words) for words in self.force_field]

    def _do(self, command: Command, words: list[str]) -> None:
        name = words[0]
        if name in _BUILDING or name in COMMANDS:
            return self._build(command, words)
        if name in ("run", "minimize"):
            self.runs += 1
            self.at_run(name, self.changed)
            self.changed = False
        elif name == "fix" and words[3:]:
            words[3] = _ACCELERATED.sub("", words[3])
            self.fixes[words[1]], name = (command, words[2:]), f"fix {words[3]}"
        elif name == "unfix":
            self.fixes.pop("".join(words[1:2]), None)
        elif name in ("write_data", "write_restart") and words[1:]:  # The deck may read it again.
            with suppress(Exception):
                self.lammps.command(f"{name} {quoted('written/' + Path(words[1]).name)}")
        elif name in _IF_POSSIBLE and "python" not in words[2:3]:
            with suppress(Exception):
                self.lammps.command(" ".join(map(quoted, self._with_paths(command, words))))
            self.changed |= name == "change_box"
            if name in ("variable", "compute", "uncompute"):
                return None
        self.dropped[name] += 1
        return None

    def _step(self, command: Command, depth: int) -> list[str] | None:
        """Returns the words of a jump that is due."""
        self._done += 1
        if self._done > _MOST_COMMANDS or depth > _DEEPEST:
            raise self.refusal(command, "the deck does not come to an end. Remove its loop")
        name = command.text.split()[0]
        essential = (
            name in _BUILDING or name in COMMANDS or name in ("include", "jump") or "$" in name
        )
        try:
            try:
                words = words_of(self._expand(command.text))
            except Exception:
                if essential:
                    raise
                words = words_of(command.text)
            match words:
                case ["include", file]:
                    self.follow(self._needed_file(command, file), depth + 1)
                case ["if", _, "then", *_]:
                    for text in self._branch(words):
                        if text.strip() and (
                            jump := self._step(command._replace(text=text), depth)
                        ):
                            return jump
                case ["next", first, *_]:
                    self.lammps.command(" ".join(words))
                    self._skip_jump = not self.lammps.has_id("variable", first)
                case ["jump", _, *_]:
                    skipped, self._skip_jump = self._skip_jump, False
                    return None if skipped else words
                case ["quit", *_]:
                    raise _Quit
                case [first, *_] if first != "label":
                    self._do(command, words)
        except (InputError, _Quit):
            raise
        except Exception as error:
            found = re.search(r"ERROR[^:]*: (.*?)( \(\S+:\d+\))?$", str(error), re.MULTILINE)
            cause = (found[1] if found else str(error)).rstrip(".")
            remedy = "Correct the deck"
            if "variable" in cause.lower():
                remedy = "Give each variable a value in the deck, as in `variable T index 300`"
            raise self.refusal(
                command, f"LAMMPS refuses `{command.text[:60]}`: {cause}. {remedy}"
            ) from None
        return None

    def follow(self, path: Path, depth: int = 0) -> None:
        commands, place = read_commands(path), 0
        loops: dict[tuple[Path, int], tuple[int, int]] = {}  # runs so far, and passes with a run
        try:
            while place < len(commands):
                command, place = commands[place], place + 1
                if not (jump := self._step(command, depth)):
                    continue
                runs, passes = loops.get(command[:2], (self.runs, 0))
                loops[command[:2]] = self.runs, passes + (self.runs > runs)
                if passes >= _MOST_RUNS_IN_A_LOOP:  # It may wait for a result that never comes.
                    continue
                if jump[1] != "SELF":
                    commands = read_commands(self._needed_file(command, jump[1]))
                labels = [words_of(x.text) == ["label", *jump[2:3]] for x in commands]
                if jump[2:] and not any(labels):
                    raise self.refusal(command, f"there is no `label {jump[2]}`. Add it")
                place = labels.index(True) if jump[2:] else 0
        except _Quit:
            if depth:
                raise
