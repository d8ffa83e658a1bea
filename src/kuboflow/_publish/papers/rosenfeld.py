"""Rosenfeld's scalings against a study's states: tables and claims."""

from functools import partial

import numpy as np
import pandas as pd

from kuboflow._fit.fitting import Fit, fit_states
from kuboflow._fit.models import MODELS, ROSENFELD
from kuboflow._fit.selection import having
from kuboflow._publish.outputs import Outputs
from kuboflow._publish.papers import rosenfeld_figures
from kuboflow._publish.papers.deviations import (
    GOOD,
    GOOD_NOTE,
    HEADERS,
    Deviations,
    summarise,
    with_columns,
)
from kuboflow._publish.results import Results
from kuboflow._publish.scorecard import Claim
from kuboflow._theory import rosenfeld, yukawa

TITLE = "Excess-entropy and freezing-temperature scalings"
CITATION = ROSENFELD

_KAPPAS = (0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0)
# Freezing density at kT = ε, by exponent: Tan, Schultz and Kofke, Mol. Phys. 109, 123 (2011).
_SIMULATED_FREEZING_DENSITY = {6.0: 2.295, 9.0: 1.4053, 12.0: 1.1602}
_SYMBOLS = {"diffusion": "D*", "viscosity": "η*", "conductivity": "λ*"}
_STATED = 30.0  # Per cent: the accuracy that the paper gives its quasi-universal laws.


def reproduce(results: Results, outputs: Outputs) -> list[Claim]:
    states = with_columns(results.states, "potential_energy", "kappa")
    soft = _soft_states(states, results)
    plasma = having(soft[soft["interaction"] == "ocp"], "viscosity")
    fits = _fit_constants(states, soft, outputs)
    lattice = _lattice_table(states, outputs)
    _inverse_power_table(results, outputs)
    _state_table(soft, outputs)
    viscosity = _plasma_viscosity(plasma, outputs)
    _deviation_table(states, soft, outputs)
    rosenfeld_figures.draw(states, soft, viscosity, outputs)
    return [
        *_entropy_claims(states, fits),
        *_freezing_claims(soft, lattice, fits),
        Deviations(viscosity["deviation"].to_numpy(), viscosity["deviation_err"].to_numpy()).claim(
            "Plasma viscosity against the fit of Daligault, Rasmussen and Baalrud",
            15.0,
            "Not the paper's claim, but a check of the simulations.",
            worst=True,
        ),
    ]


def _soft_states(states: pd.DataFrame, results: Results) -> pd.DataFrame:
    """The plasma and inverse-power states, with the thermal energy and D⁺."""
    soft = states[states["interaction"].isin(["ocp", "yukawa", "inverse-power"])]
    constants: list[tuple[float, ...]] = []
    for fluid, interaction, kappa in soft[["fluid", "interaction", "kappa"]].to_numpy():
        if interaction == "inverse-power":
            exponent = results.fluids[fluid]["exponent"]
            freezing = (
                yukawa.inverse_power_freezing_coupling(exponent) if exponent <= 12 else np.nan
            )
            constants.append((yukawa.inverse_power_fluid_madelung(exponent), freezing, np.nan))
        else:
            functions = yukawa.fluid_madelung, yukawa.freezing_coupling, yukawa.einstein_frequency
            constants.append(tuple(function(kappa) for function in functions))
    madelung, freezing, frequency = np.reshape(constants, (-1, 3)).T
    ratio = freezing / soft["coupling"]
    bracket = rosenfeld.einstein_bracket(frequency, freezing)
    einstein = partial(rosenfeld.einstein_diffusion, t_over_t_freeze=ratio, bracket=bracket)
    soft = soft.assign(
        t_over_t_freeze=ratio,
        freezing_variable=rosenfeld.freezing_variable(ratio),
        thermal_energy=soft["potential_energy"] - madelung * soft["coupling"],
        thermal_energy_err=soft["potential_energy_err"],
        diffusion_einstein=einstein(soft["diffusion_reduced"]),
        diffusion_einstein_err=einstein(soft["diffusion_reduced_err"]),
    )
    return having(soft, "t_over_t_freeze")


def _dense(states: pd.DataFrame) -> pd.DataFrame:
    return states[MODELS["rosenfeld-diffusion"].in_range(states)]


def _in_range(soft: pd.DataFrame) -> pd.DataFrame:
    return soft[MODELS["freezing-diffusion"].in_range(soft)]


def _measured(law: pd.Series, states: pd.DataFrame, column: str) -> Deviations:
    return Deviations.of(law, states[column], reference_error=states[f"{column}_err"])


def _entropy_laws(states: pd.DataFrame) -> dict[str, Deviations]:
    dense = _dense(states)
    return {
        f"Eq. (2), {_SYMBOLS[name]}": _measured(
            rosenfeld.entropy_scaling(dense["excess_entropy"], *constants), dense, f"{name}_reduced"
        )
        for name, constants in rosenfeld.ENTROPY_CONSTANTS.items()
    }


def _freezing_laws(soft: pd.DataFrame) -> dict[str, Deviations]:
    soft = _in_range(soft)
    ratio = soft["t_over_t_freeze"]
    diffusion = rosenfeld.freezing_scaling(ratio, *rosenfeld.FREEZING_DIFFUSION_CONSTANTS)
    converted = rosenfeld.entropy_constants_from_freezing(*rosenfeld.FREEZING_DIFFUSION_CONSTANTS)
    from_entropy = rosenfeld.entropy_scaling(soft["excess_entropy"], *converted)
    laws = {
        "Eq. (7), thermal energy": (rosenfeld.thermal_energy_law(ratio), "thermal_energy"),
        "Eq. (8), excess entropy": (rosenfeld.entropy_law(ratio), "excess_entropy"),
        "Eq. (10), D*": (diffusion, "diffusion_reduced"),
        "Eq. (11), D*": (from_entropy, "diffusion_reduced"),
        "Eq. (14), D⁺": (rosenfeld.einstein_diffusion_law(ratio), "diffusion_einstein"),
        "D⁺ = 0.01 T/T_freeze": (0.01 * ratio, "diffusion_einstein"),
    }
    return {name: _measured(law, soft, column) for name, (law, column) in laws.items()}


def _deviation_table(states: pd.DataFrame, soft: pd.DataFrame, outputs: Outputs) -> None:
    table = summarise(
        ({"law": law, "fluid": fluid}, deviations)
        for laws, frame in ((_entropy_laws, states), (_freezing_laws, soft))
        for fluid, rows in frame.groupby("fluid", sort=False)
        for law, deviations in laws(rows).items()
    )
    caption = (
        "Each law with its published constants, less the simulated value, in per cent of the "
        "latter. Eq. (2) is taken where s ≥ 1, the others from 1 to 100 T_freeze."
    )
    outputs.table(
        "rosenfeld_deviations", table, caption, {"law": "law", "fluid": "fluid"} | HEADERS
    )


def _fit_constants(states: pd.DataFrame, soft: pd.DataFrame, outputs: Outputs) -> dict[str, Fit]:
    """Fit each law to each fluid, and to the soft fluids together. Returns the latter fits."""
    rows = []
    pooled: dict[str, Fit] = {}
    for family, frame in (("rosenfeld", states), ("freezing", soft)):
        for coefficient in _SYMBOLS:
            model = MODELS[f"{family}-{coefficient}"]
            groups = {"soft fluids together": soft} | dict(list(frame.groupby("fluid", sort=False)))
            for fluid, group in groups.items():
                fit = fit_states(model, group[model.in_range(group)])
                pooled.setdefault(model.name, fit)
                if not fit.solution:
                    continue
                published = next(reversed(fit.published.values()), {})
                row = {"law": model.formula, "fluid": fluid, "states": len(fit.states)}
                for name in model.parameters:
                    row[name], row[f"{name}_err"] = fit.parameter(name)
                    row[f"{name}_published"] = published.get(name, np.nan)
                rows.append(row | {"scatter_percent": fit.scatter()})
    caption = "Constants of Eqs. (2) and (9), fitted within each law's stated range."
    outputs.table("rosenfeld_constants", pd.DataFrame(rows), caption)
    return pooled


def _lattice_table(states: pd.DataFrame, outputs: Outputs) -> pd.DataFrame:
    table = pd.DataFrame({"kappa": sorted({*_KAPPAS, *states["kappa"].dropna()})})
    each = table["kappa"].map
    table["madelung_fluid"] = each(yukawa.fluid_madelung)
    for lattice in ("bcc", "fcc"):
        table[f"madelung_{lattice}"] = each(partial(yukawa.lattice_madelung, lattice=lattice))
    table["freezing_coupling"] = each(yukawa.freezing_coupling)
    fitted = table["kappa"].where(table["kappa"] <= max(_KAPPAS))
    table["simulated_coupling"] = yukawa.simulated_melting_coupling(fitted)
    for lattice in ("bcc", "fcc"):
        table[f"einstein_{lattice}"] = each(partial(yukawa.einstein_frequency, lattice=lattice))
    table["bracket"] = rosenfeld.einstein_bracket(table["einstein_bcc"], table["freezing_coupling"])
    titles = ["κ", "C_fluid", "C_M bcc", "C_M fcc", "Γ_freeze", "Γ_melt simulated"]
    titles += ["ω_E/ω_p bcc", "ω_E/ω_p fcc", "Eq. (13) bracket"]
    caption = (
        "Madelung constants of the Yukawa fluid (Eq. 6) and its lattices, the freezing law (Eq. 3, "
        "bcc) beside Murillo's fit to simulated melting, and Einstein frequencies. Only κ = 0 has "
        "a neutralising background."
    )
    outputs.table("rosenfeld_lattice", table, caption, dict(zip(table, titles, strict=True)))
    return table


def _inverse_power_table(results: Results, outputs: Outputs) -> None:
    own = {fluid["exponent"] for fluid in results.fluids.values() if "exponent" in fluid}
    table = pd.DataFrame(
        {
            "exponent": n,
            "madelung_fluid": yukawa.inverse_power_fluid_madelung(n),
            "madelung_bcc": yukawa.inverse_power_lattice_madelung(n, "bcc"),
            "madelung_fcc": yukawa.inverse_power_lattice_madelung(n, "fcc"),
            "freezing_coupling_bcc": yukawa.inverse_power_freezing_coupling(n, "bcc"),
            "freezing_coupling_fcc": yukawa.inverse_power_freezing_coupling(n, "fcc"),
            "simulated_coupling": (4 * np.pi / 3 * _SIMULATED_FREEZING_DENSITY.get(n, np.nan))
            ** (n / 3),
        }
        for n in sorted({4.0, *_SIMULATED_FREEZING_DENSITY, *own})
    )
    caption = (
        "The same for u/kT = Γ (a/r)^exponent (Eqs. 3 and 5), beside the simulated freezing points "
        "of Tan, Schultz and Kofke. The paper claims its law for exponents up to 12."
    )
    outputs.table("rosenfeld_inverse_power", table, caption)


def _state_table(soft: pd.DataFrame, outputs: Outputs) -> None:
    measured = {
        "thermal_energy": "U_th",
        "excess_entropy": "S_ex/Nk",
        **{f"{name}_reduced": symbol for name, symbol in _SYMBOLS.items()},
        "diffusion_einstein": "D⁺",
    }
    given = {"fluid": "fluid", "coupling": "Γ", "t_over_t_freeze": "T/T_freeze"}
    table = soft[[*given, *(name + end for name in measured for end in ("", "_err"))]]
    caption = "The simulated states in the paper's variables."
    outputs.table("rosenfeld_states", table, caption, given | measured)


def _plasma_viscosity(plasma: pd.DataFrame, outputs: Outputs) -> pd.DataFrame:
    unit = plasma["number_density"] * np.sqrt(3)
    coupling = plasma["coupling"]
    table = pd.DataFrame(
        {
            "coupling": coupling,
            "viscosity": plasma["viscosity"] / unit,
            "viscosity_err": plasma["viscosity_err"] / unit,
            "published_fit": yukawa.plasma_viscosity(
                coupling.where(coupling.between(*yukawa.PLASMA_VISCOSITY_RANGE))
            ),
        }
    )
    deviations = Deviations.of(table["viscosity"], table["published_fit"], table["viscosity_err"])
    table = table.assign(**deviations.columns("deviation"))
    caption = (
        "Viscosity η/(m n a² ω_p) of the one-component plasma, and its deviation in per cent from "
        "the fit of Daligault, Rasmussen and Baalrud."
    )
    outputs.table("rosenfeld_plasma_viscosity", table, caption)
    return table


def _constant_claims(law: str, fit: Fit, published: tuple[float, float]) -> list[Claim]:
    note = f"Fitted to the soft fluids together. {GOOD_NOTE}" if fit.solution else ""
    return [
        Claim(f"{law}: {name}", value, *fit.parameter(name), abs(value) * GOOD / 100, note=note)
        for name, value in zip("AB", published, strict=True)
    ]


def _entropy_claims(states: pd.DataFrame, fits: dict[str, Fit]) -> list[Claim]:
    # The paper gives hard spheres constants of their own.
    laws = _entropy_laws(states[states["interaction"] != "hard-spheres"])
    note = "The paper's 30% is stated for D*, and applied here to all three."
    claims = []
    for (law, deviations), (name, constants) in zip(
        laws.items(), rosenfeld.ENTROPY_CONSTANTS.items(), strict=True
    ):
        claims.append(deviations.claim(f"{law}, for s ≥ 1", _STATED, note, worst=True))
        claims += _constant_claims(law, fits[f"rosenfeld-{name}"], constants)
    spheres = _dense(states[states["interaction"] == "hard-spheres"])
    own = rosenfeld.entropy_scaling(
        spheres["excess_entropy"], *rosenfeld.HARD_SPHERE_DIFFUSION_CONSTANTS
    )
    text = "Hard spheres, D* = 0.7 exp(−0.65 s) for s ≥ 1"
    return [*claims, _measured(own, spheres, "diffusion_reduced").claim(text, _STATED, worst=True)]


def _freezing_claims(
    soft: pd.DataFrame, lattice: pd.DataFrame, fits: dict[str, Fit]
) -> list[Claim]:
    freezing = having(soft[(soft["t_over_t_freeze"] - 1).abs() < 0.05], "excess_entropy")
    # Eq. (8) itself bridges the few per cent to T_freeze.
    entropy = rosenfeld.entropy_law(freezing["t_over_t_freeze"], 0.0) - freezing["excess_entropy"]
    law = Deviations.of(lattice["freezing_coupling"], lattice["simulated_coupling"])
    plasma = _freezing_laws(soft[soft["interaction"] == "ocp"])["Eq. (10), D*"]
    return [
        law.claim("Eq. (3), freezing law, against simulated melting for κ ≤ 5", note=GOOD_NOTE),
        Claim(
            "Excess entropy at freezing, s_freeze",
            rosenfeld.FREEZING_ENTROPY,
            entropy.mean(),
            float(np.linalg.norm(freezing["excess_entropy_err"])) / max(len(freezing), 1),
            rosenfeld.FREEZING_ENTROPY * GOOD / 100,
            note=f"Mean of the states within 5% of Eq. (3)'s T_freeze. {GOOD_NOTE}",
        ),
        *(
            deviations.claim(name, note=GOOD_NOTE)
            for name, deviations in _freezing_laws(soft).items()
        ),
        plasma.claim("Eq. (10), D* of the one-component plasma alone", note=GOOD_NOTE),
        *_constant_claims(
            "Eq. (10), D*", fits["freezing-diffusion"], rosenfeld.FREEZING_DIFFUSION_CONSTANTS
        ),
        Claim(
            "Bracket of Eq. (13) for the plasma",
            rosenfeld.PLASMA_BRACKET,
            lattice["bracket"].iloc[0],
            tolerance=rosenfeld.PLASMA_BRACKET * GOOD / 100,
            note=f"From Eq. (3) and ω_E = ω_p/√3. {GOOD_NOTE}",
        ),
    ]
