"""The `lammps` Python module, with the pair kernel in place of the pair style where it can be."""

from dataclasses import asdict, replace
from typing import Any

from kuboflow._md.engine import Job, Outcome, register
from kuboflow._md.engines.module import Module
from kuboflow._md.kernel.binding import Unavailable, runnable_widths
from kuboflow._md.kernel.session import Scales
from kuboflow._md.site import Site
from kuboflow._store.names import digest
from kuboflow._store.request import RunRequest
from kuboflow._store.run import StoredRun


def scales_of(request: RunRequest, run: StoredRun) -> Scales:
    settings = run.settings
    if "table" in (run.folder / "interaction.inc").read_text():
        usual = settings.inner_radius * (1 if request.system.composition.pure else 0.4)
        inner = 1.01 * max(usual, run.header.get("pair_scan", [[0]])[0][0])
    else:  # a formula holds at any distance, and a mixture's small atoms come closer than most
        inner = 0.4 * settings.inner_radius
    radii = inner, settings.collision_radius, settings.cutoff
    point = request.point
    stride = settings.timestep * (point.kT / point.mass) ** 0.5
    return Scales(digest(run.header), *radii, point.spacing, point.kT, stride)


@register
class Kernel(Module):
    name = "kernel"
    order = 20

    @classmethod
    def suits(cls, site: Site) -> bool:
        return site.pair_kernel == "auto" and super().suits(site)

    def notice(self) -> str:
        try:
            runnable_widths()
        except Unavailable as reason:
            return f"{reason}. Until then, stock LAMMPS runs, several times more slowly"
        return ""

    def execute(self, job: Job, **options: Any) -> Outcome:
        if not (job.run and job.request):
            return super().execute(job)
        system = job.request.system
        if system.molecules:
            note = "the pair kernel serves atoms only, not molecules"
            return replace(super().execute(job), engine=Module.name, note=note)
        style, charged = system.interaction.many_body, system.composition.ionic
        if system.interaction.ewald or style or charged:
            forces = (
                "an Ewald sum" if system.interaction.ewald else f"`{style}`" if style else "charges"
            )
            note = f"the pair kernel serves pair forces only, not {forces}"
            return replace(super().execute(job), engine=Module.name, note=note)
        return super().execute(job, kernel=asdict(scales_of(job.request, job.run)))
