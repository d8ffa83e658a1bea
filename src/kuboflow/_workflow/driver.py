"""Snakemake's own command, in a process that cannot outlive the kuboflow that started it."""

import signal
import sys

from kuboflow._core.machine import collect_rarely, end_with_parent

if __name__ == "__main__":
    end_with_parent()
    collect_rarely()
    # A shell's background jobs inherit a deaf ear for it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    from snakemake.cli import main

    sys.argv[0] = "snakemake"
    main()
