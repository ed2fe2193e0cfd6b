"""The command `proxbench`."""

import signal
import sys

from . import _native


def main() -> None:
    # The command never returns to Python until it ends, so no handler could run.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    launcher = [sys.executable, "-m", "proxbench"]
    sys.exit(_native.command_line(launcher, sys.argv[1:]))


if __name__ == "__main__":
    main()
