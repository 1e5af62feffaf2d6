"""The `rockhead` command."""

import os


def main() -> int:
    """Run the command line, and return its exit status."""
    # The matrices are small, so BLAS threads only get in each other's way; --jobs uses the cores.
    # They read these variables once, when numpy is first imported.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    from .api.cli import run

    return run()


if __name__ == "__main__":
    raise SystemExit(main())
