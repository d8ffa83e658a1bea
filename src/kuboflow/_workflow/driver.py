"""Snakemake's own command, in a process that cannot outlive the kuboflow that started it."""

import sys

from kuboflow._core.machine import end_with_parent

if __name__ == "__main__":
    end_with_parent()
    from snakemake.cli import main

    sys.argv[0] = "snakemake"
    main()
