"""Builds the kernel, once for each instruction set. The package's build hook loads this file."""

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).parent
SOURCES = sorted(HERE.glob("c/*.c"))
# By the floats in a vector. Never -march=native, since a cluster's nodes differ.
_SETS = {4: "", 8: "-mavx2 -mfma", 16: "-mavx512f -mavx512dq -mavx512vl -mfma"}
NAMES = {4: "portable", 8: "AVX2", 16: "AVX-512"}
_FLAGS = (
    "-std=gnu11 -O2 -fPIC -fno-math-errno -fno-strict-aliasing -ffp-contract=fast -Wall -Wextra"
)


def widths() -> list[int]:
    return list(_SETS) if platform.machine() == "x86_64" else [4]


@cache
def library_name(lanes: int) -> str:
    """It names the source too, so that a checkout never loads a kernel that is out of date."""
    source = b"".join(path.read_bytes() for path in sorted(HERE.glob("c/*.[ch]")))
    return f"kernel-{hashlib.sha256(source).hexdigest()[:8]}-{platform.machine()}-{lanes}.so"


def own_compiler() -> list[str]:
    """The machine's own; empty if it has none."""
    names = [shlex.split(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"]]
    return next((name for name in names if name and shutil.which(name[0])), [])


def zig_compiler() -> list[str]:
    baseline = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s"]
    return baseline if find_spec("ziglang") else []


def options(lanes: int) -> list[str]:
    return [*_FLAGS.split(), *_SETS[lanes].split(), f"-DLANES={lanes}"]


def build(compiler: list[str], lanes: int, folder: Path, flags: Sequence[str] = ()) -> Path:
    """Raises CalledProcessError, with the compiler's words, if that fails."""
    target = folder / library_name(lanes)
    command = [*compiler, *options(lanes), *flags, "-shared", *map(str, SOURCES), "-lm", "-ldl"]
    subprocess.run([*command, "-o", target], check=True, capture_output=True, text=True)
    return target
