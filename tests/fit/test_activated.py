"""Arrhenius and Vogel-Fulcher-Tammann fits along isobars."""

import numpy as np
import pandas as pd
import pytest

import kuboflow as kf

TEMPERATURES = np.linspace(280, 400, 12)


def noisy(name, values, seed):
    scatter = 1 + 0.01 * np.random.default_rng(seed).normal(size=len(values))
    return pd.DataFrame(
        {"temperature": TEMPERATURES, name: values * scatter, f"{name}_err": 0.01 * values}
    )


def test_each_isobar_gets_its_own_activation_energy():
    energies = {1e5: 2000, 1e8: 2500}
    table = pd.concat(
        noisy("diffusion", 1e-7 * np.exp(-energy / TEMPERATURES), energy).assign(pressure=pressure)
        for pressure, energy in energies.items()
    )
    fits = kf.fit(table, "arrhenius")
    for fit, energy in zip(fits, energies.values(), strict=True):
        value, error = fit.predict(temperature=330)
        assert abs(value - 1e-7 * np.exp(-energy / 330)) < 3 * error < 0.02 * value
    with pytest.raises(kf.InputError, match="alone"):
        fits[0].predict(temperature=330, pressure=1e8)


def test_a_fragile_liquid_needs_vft():
    table = noisy("viscosity", 3e-5 * np.exp(500 / (TEMPERATURES - 150)), 1)
    (vft,), (arrhenius,) = (kf.fit(table, model) for model in ("vft", "arrhenius"))
    assert abs(vft.parameters["T0"] - 150) < 3 * vft.errors["T0"] < 20
    assert vft.chi2_reduced < 3 < arrhenius.chi2_reduced


def test_states_that_are_compressed_on_heating_are_no_path():
    table = noisy("viscosity", 1e-5 * np.exp(1500 / TEMPERATURES), 2)
    like_water = 1000 - 0.004 * (TEMPERATURES - 300) ** 2
    (fit,) = kf.fit(table.assign(density=like_water), "arrhenius")
    assert abs(fit.parameters["B"] - 1500) < 3 * fit.errors["B"]
    with pytest.raises(kf.InputError, match="isobar"):
        kf.fit(table.assign(density=3 * TEMPERATURES), "arrhenius")
