"""Every path of the kernel builds without a warning, and passes clang-tidy."""

import subprocess
import sys

from kuboflow._md.kernel import compiler

for lanes in compiler.widths():
    source, options = str(compiler.HERE / "kernel.c"), compiler.options(lanes)
    build = [*compiler.own_compiler(), *options, "-Werror", "-S", source, "-o", "-"]
    for command, output in (
        (build, subprocess.DEVNULL),
        (["clang-tidy", "--quiet", source, "--", *options], None),
    ):
        if subprocess.run(command, stdout=output).returncode:
            sys.exit(f"{command[0]} refuses the {compiler.NAMES[lanes]} kernel")
