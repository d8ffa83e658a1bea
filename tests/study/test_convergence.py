from studies import load_study, write_study


def added(folder, **study):
    states = load_study(write_study(folder, convergence_check=True, protocol={}, **study)).states
    return {(x.density, x.temperature, x.label): x.overrides for x in states if x.label}


def test_the_check_repeats_the_two_extreme_states(tmp_path):
    found = added(tmp_path, states=[{"density": [900, 1200], "temperature": [700, 1000, 2000]}])
    assert {key[:2] for key in found} == {(1200, 700), (900, 2000)} and len(found) == 6
    assert found[900, 2000, "check of time step"] == {"timestep_factor": 0.5}


def test_a_cutoff_that_defines_the_fluid_is_left_alone(tmp_path):
    state = {"density": 0.7, "temperature": 1.5, "protocol": {"atoms": 100}}
    found = added(tmp_path, fluid="lennard-jones-2.5", states=[state])
    assert [label for *_, label in found] == ["check of box", "check of time step"]
    assert found[0.7, 1.5, "check of box"] == {"atoms": 300}
