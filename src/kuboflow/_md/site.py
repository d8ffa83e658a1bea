"""The study key `lammps`: which LAMMPS runs the decks, and how. It is no part of a run's name."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from kuboflow._io.fields import Count, Strict, Words, word


def _switch(value: Any) -> Any:
    """YAML reads a bare `off` as false."""
    return ("auto" if value else "off") if isinstance(value, bool) else word(value)


class Site(Strict):
    """Without `command`, `modules` or `ranks`, the `lammps` Python module is used."""

    command: str | None = Field(default=None, min_length=1)
    modules: Words = Field(default_factory=list)
    ranks: Count = Field(default=1, ge=1, le=4096)
    launcher: Words = Field(default_factory=lambda: ["mpiexec", "-n"])
    flags: Words = Field(default_factory=list)
    pair_kernel: Annotated[Literal["auto", "off"], BeforeValidator(_switch)] = "auto"

    @property
    def has_binary(self) -> bool:
        return self.command is not None or self.ranks > 1 or bool(self.modules)
