"""Paths inside a results folder. All under WORK can be made again from the study and the runs."""

from kuboflow import __version__

WORK = f".work/{__version__}"
LOCK = ".work/lock"
PLAN = f"{WORK}/plan.json"


def request(name: str) -> str:
    return f"{WORK}/requests/{name}.json"


def progress(simulation: str) -> str:
    return f"{WORK}/progress/{simulation}.json"


def job_lock(simulation: str) -> str:
    return f"{WORK}/progress/{simulation}.lock"


def simulated(simulation: str) -> str:
    return f"{WORK}/simulated/{simulation}.json"


def measured(state: str) -> str:
    return f"{WORK}/measured/{state}.json"


def study(name: str) -> str:
    return f"{WORK}/studies/{name}.json"


def simulation_log(simulation: str) -> str:
    return f"logs/simulate/{simulation}.log"
