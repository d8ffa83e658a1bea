"""A table of extensions that fills itself from the modules of a package."""

import pkgutil
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import TypeVar

Item = TypeVar("Item")


class Registry(Mapping[str, Item]):
    """Each module of `package` adds its own items, so a new one touches no other file."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._added: dict[str, tuple[float, Item]] = {}
        self._items: dict[str, Item] | None = None

    def add(self, name: str, item: Item, order: float = 0) -> None:
        """Items are listed by `order`, and then by name."""
        if name in self._added:
            raise ValueError(f"two modules of {self._package} register {name!r}")
        self._added[name] = order, item
        self._items = None

    def _loaded(self) -> dict[str, Item]:
        if self._items is None:
            for module in pkgutil.iter_modules(import_module(self._package).__path__):
                import_module(f"{self._package}.{module.name}")
            names = sorted(self._added, key=lambda name: (self._added[name][0], name))
            self._items = {name: self._added[name][1] for name in names}
        return self._items

    def __getitem__(self, name: str) -> Item:
        return self._loaded()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._loaded())

    def __len__(self) -> int:
        return len(self._loaded())
