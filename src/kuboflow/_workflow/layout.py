"""Paths inside a results folder. All under WORK can be made again from the study and the runs."""

from kuboflow import __version__

WORK = f".work/{__version__}"
LOCK = ".work/lock"
SOCKET = ".work/socket"
PLAN = f"{WORK}/plan.json"
# The batch of the simulations that are done. It is empty, and so never wants a deck.
NO_BATCH = "0"


def source(name: str) -> str:
    """A study that was given as a dict."""
    return f"{WORK}/sources/{name}.json"


def request(name: str) -> str:
    return f"{WORK}/requests/{name}.json"


def tabulated(batch: str) -> str:
    return f"{WORK}/tabulated/{batch}.json"


def decks(batch: str) -> str:
    return f"{WORK}/decks/{batch}.json"


def progress(simulation: str) -> str:
    return f"{WORK}/progress/{simulation}.json"


def job_lock(simulation: str) -> str:
    return f"{WORK}/progress/{simulation}.lock"


def simulated(simulation: str) -> str:
    return f"{WORK}/simulated/{simulation}.json"


def measured(state: str) -> str:
    return f"{WORK}/measured/{state}.json"


def measured_batch(batch: str) -> str:
    return f"{WORK}/measured/batch-{batch}.json"


def study(name: str) -> str:
    return f"{WORK}/studies/{name}.json"


def fitted(name: str) -> str:
    return f"{WORK}/fitted/{name}.json"


def drawn(name: str) -> str:
    return f"{WORK}/drawn/{name}.json"


def simulation_log(simulation: str) -> str:
    return f"logs/simulate/{simulation}.log"


def measurement_log(batch: str) -> str:
    return f"logs/measure/{batch}.log"
