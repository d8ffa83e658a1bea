"""From what a study says under `fluid` to a `Fluid`."""

from pathlib import Path
from typing import Any

from kuboflow._bundled import ROOT
from kuboflow._fluids.base import Fluid
from kuboflow._fluids.lennard_jones import LennardJones, Mixture
from kuboflow._fluids.pair_style import PairStyle
from kuboflow._fluids.plasma import OneComponentPlasma, Yukawa
from kuboflow._fluids.repulsive import HardSpheres, InversePower
from kuboflow._fluids.simple_metal import SimpleMetal
from kuboflow._inputs.yaml_file import Document
from kuboflow._study.fields import word
from kuboflow._study.source import Place, read_mapping, suggestion

INTERACTIONS: dict[str, type[Fluid]] = {
    "fiolhais": SimpleMetal,
    "lennard-jones": LennardJones,
    "hard-spheres": HardSpheres,
    "inverse-power": InversePower,
    "yukawa": Yukawa,
    "ocp": OneComponentPlasma,
    "lammps": PairStyle,
    "mixture": Mixture,
}


def _bundled() -> dict[str, Path]:
    return {path.stem: path for path in (ROOT / "potentials").glob("*.yaml")}


def _file(name: object, place: Place) -> Path:
    bundled = _bundled()
    if word(str(name)) in bundled:
        return bundled[word(str(name))]
    path = place.path.parent / str(name)
    if len(str(name)) < 1000 and "\0" not in str(name) and path.is_file():
        return path
    raise place.error(
        f"{name!r} is neither a bundled fluid nor a file. {suggestion(name, bundled)}"
    )


def _mixture(spec: dict[str, Any], place: Place) -> Fluid:
    parts = spec["mixture"]
    pair = isinstance(parts, list) and len(parts) == 2 and len(spec) == 1
    if not (pair and all(isinstance(part, dict) and "fraction" in part for part in parts)):
        raise place.error(
            "write a mixture as {mixture: [{name: argon, fraction: 0.25}, "
            "{name: krypton, fraction: 0.75}]}"
        )
    components = []
    for index, part in enumerate(parts):
        rest = {key: value for key, value in part.items() if key != "fraction"}
        fluid = load_fluid(rest, place / "mixture" / index)
        if not isinstance(fluid, LennardJones):
            raise place.error(f"{fluid.name} is no Lennard-Jones fluid; only those can be mixed")
        components.append({"fluid": fluid, "fraction": part["fraction"]})
    sources = [source for component in components for source in component["fluid"].sources]
    definition = {
        "name": "+".join(f"{c['fluid'].name}({c['fraction']})" for c in components),
        "interaction": "mixture",
        "description": "A binary Lennard-Jones mixture with Lorentz-Berthelot mixing",
        "sources": list(dict.fromkeys(sources)),
        "components": components,
    }
    return place.validate(Mixture, definition)


def load_fluid(spec: Any, place: Place) -> Fluid:
    """`spec` is a bundled name, a path, either under `name` with overrides, or a mixture."""
    if isinstance(spec, dict) and "mixture" in spec:
        return _mixture(spec, place)
    overrides = dict(spec) if isinstance(spec, dict) else {"name": spec}
    if overrides.get("name") is None:
        raise place.error("name the fluid, as in `sodium` or `{name: yukawa, kappa: 2}`")
    path = _file(overrides.pop("name"), place)
    data, own_place = read_mapping(path)
    interaction = data["interaction"] = word(str(data.get("interaction")))
    if interaction not in INTERACTIONS:
        known = set(INTERACTIONS) - {"mixture"}
        raise (own_place / "interaction").error(f"unknown kind. {suggestion(interaction, known)}")
    data.setdefault("name", path.stem)
    if overrides:
        shown = (
            f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}"
            for key, value in overrides.items()
            if not isinstance(value, list | dict)
        )
        data["name"] = f"{data['name']}({', '.join(shown)})"
    # A bundled file is right, so whatever is wrong is in the study.
    blamed = place if overrides or path in _bundled().values() else own_place
    return blamed.validate(INTERACTIONS[interaction], {**data, **overrides}, folder=path.parent)


def named_fluid(name: str) -> Fluid:
    """A fluid named on the command line, as `sodium` or as `{name: yukawa, kappa: 2}`."""
    place = Place(Path("FLUID"), Document(None, {}))
    if not name.startswith("{"):
        return load_fluid(name, place)
    pairs = [part.partition(":") for part in name.strip("{} ").split(",")]
    return load_fluid({key.strip().lower(): value.strip() for key, _, value in pairs}, place)


def restore_fluid(dumped: dict[str, Any]) -> Fluid:
    return INTERACTIONS[dumped["interaction"]].model_validate(dumped)


def describe(name: str) -> dict[str, Any]:
    return named_fluid(name).describe()
