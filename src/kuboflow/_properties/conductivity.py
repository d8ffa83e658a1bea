"""The thermal conductivity."""

from kuboflow._core.arrays import Array
from kuboflow._io.columns import HEAT_FLUX, Needs
from kuboflow._properties.base import Quantity, register
from kuboflow._properties.flux import Conditions, FluxProperty
from kuboflow._properties.measure import Measurement
from kuboflow._properties.recording import Recording, packed
from kuboflow._properties.sample import Sample
from kuboflow._system.system import System
from kuboflow.theory import _rosenfeld as rosenfeld

_COMPUTES = """\
compute atom_kinetic all ke/atom
compute atom_potential all pe/atom
compute atom_stress all stress/atom NULL virial
compute heat all heat/flux atom_kinetic atom_potential atom_stress
"""
_FLUX = "c_heat[1] c_heat[2] c_heat[3]"


@register
class Conductivity(FluxProperty):
    name = "conductivity"
    spellings = ("thermal_conductivity", "heat_conductivity")
    order = 30
    quantity = Quantity(r"\lambda", "λ", "W/(m K)")
    si_unit = "W/(m K)"
    recording = Recording(
        "heat",
        _COMPUTES
        + "fix flux all ave/time {{ blocks }} "
        + _FLUX
        + ' file ${output}.flux format " %.8g"',
        lambda output: packed("heat_flux", output.blocks()),
        effort=2,
    )
    columns = Needs(name, tuple((one,) for one in HEAT_FLUX), "jx, jy or jz", extras=("atoms",))

    def refusal(self, system: System) -> str:
        style = system.interaction.many_body
        if not system.composition.pure:
            return "in a mixture the energy flux also carries the enthalpy of interdiffusion"
        if style and not style.startswith("eam"):
            return f"LAMMPS's heat flux is not exact under the forces of `{style}`"
        return ""

    def prefactor(self, conditions: Conditions) -> float:
        """λ = ∫⟨J(0) J(t)⟩dt/(V k T²), where J is the flux times the volume, as LAMMPS gives it."""
        units = conditions.units
        flux_unit = units.energy * units.length / units.time
        return flux_unit**2 / (conditions.si_volume * conditions.kT * conditions.temperature)

    def recorded(self, sample: Sample) -> Array:
        return sample.series("heat_flux")

    def reduced_unit(self, sample: Sample) -> float:
        state = sample.number_density, sample.kT, sample.mass
        return rosenfeld.conductivity_scale(*state, sample.units.boltzmann)

    def measure(self, found: Measurement) -> None:
        super().measure(found)
        if found.goal.system.metal:
            found.notes.append("conductivity is ionic only; electrons carry most of a metal's heat")

    def standalone(self) -> tuple[str, str]:
        return _COMPUTES, _FLUX
