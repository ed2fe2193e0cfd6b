"""Code and commands in a process of their own."""

import subprocess
import sys
import textwrap

PATIENCE_SECONDS = 300


def python(code):
    preamble = "import os, sys, threading, numpy as np, proxbench\n"
    return [sys.executable, "-c", preamble + textwrap.dedent(code)]


def run(command, **options):
    return subprocess.run(
        command,
        check=False,
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
        **options,
    )


def run_python(code):
    """What it printed. It must succeed."""
    ended = run(python(code))
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def command(*arguments, **options):
    return run([sys.executable, "-m", "proxbench", *map(str, arguments)], **options)
