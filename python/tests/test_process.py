"""Ctrl-C, threads, forks, and the command."""

import os
import sysconfig
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from processes import command, python, run, run_python

import proxbench

needs_unix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")

# Large enough for threads. No step of this fixed length gets anywhere.
ENDLESS = """
A = np.random.default_rng(0).standard_normal((2000, 500)).T
b = A[:, 0]
crawl = dict(max_iter=10**9, mu0=1e-12)

def spinning(problem):
    while True:
        pass
    yield

def spinning_fit(problem, budget):
    next(spinning(problem))

class Tiring:
    calls = 0

    def __call__(self, z):
        return (z - b) @ (z - b) / 2

    def grad(self, z):
        self.calls += 1
        return z - b if self.calls < 100 else next(spinning(None))
"""


@needs_unix
@pytest.mark.parametrize(
    "call",
    [
        "solve(A, b, rho=1, solver='ista', **crawl)",
        "solve(A, b, cv=3, solver='ista', **crawl)",
        "path(A, b, solver='ista', **crawl)",
        "bench((A, b), 'ista', rho=1, **crawl)",
        "bench((A, b), [spinning], rho=1, checkpoints=[])",
        "bench((A, b), proxbench.Restarted(spinning_fit), rho=1, checkpoints=[])",
        "bench((A, None), 'ista', loss=Tiring(), rho=1, **crawl)",
        "solve(A, loss=Tiring(), rho=1, solver='ista', **crawl)",
        "batch({'experiment': {'instance': 'spear10', **crawl}}, 'ista', out=out)",
        "batch({'experiment': {'instance': 'spear10'}}, spinning, out=out)",
        "batch({'experiment': {'instance': lambda: next(spinning(0))}}, out=out)",
    ],
)
def test_ctrl_c_ends_a_call_and_the_next_one_works(call, tmp_path):
    # Until the call gives up the GIL, the thread that sends the signal cannot run.
    printed = run_python(
        ENDLESS
        + textwrap.dedent(f"""
        import signal
        out = {str(tmp_path)!r}
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            proxbench.{call}
        except KeyboardInterrupt:
            print(proxbench.solve(A, b, rho=100).status)
        """)
    )
    assert printed == "converged\n"


@needs_unix
def test_ctrl_c_stops_the_work_and_not_only_the_wait():
    printed = run_python(
        ENDLESS
        + textwrap.dedent("""
        import signal, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        large = np.asfortranarray(np.tile(A, 2))
        references = sys.getrefcount(large)
        try:
            proxbench.solve(large, b, rho=1, solver="ista", **crawl)
        except KeyboardInterrupt:
            pass
        # The work lets go of its matrix when it ends, which the next call notices.
        while sys.getrefcount(large) > references:
            time.sleep(0.05)
            proxbench.solve([[1]], [1], rho=1)
        print("ended")
        """)
    )
    assert printed == "ended\n"


def test_a_solve_releases_the_gil_and_lets_the_interpreter_exit():
    printed = run_python(
        ENDLESS
        + textwrap.dedent("""
        import time
        endless = lambda: proxbench.solve(A, b, rho=1, solver="ista", **crawl)
        thread = threading.Thread(target=endless, daemon=True)
        thread.start()
        time.sleep(0.5)
        print(thread.is_alive())
        """)
    )
    assert printed == "True\n"


# Each callback gives up the GIL and asks for it again, as the interpreter exits.
OVERTAKEN = """
import time
from types import SimpleNamespace

A = np.random.default_rng(0).standard_normal((20, 10))
b = A[:, 0]
is_inside = threading.Event()

def linger(*arguments):
    is_inside.set()
    while True:
        time.sleep(0.001)

def lingering(problem):
    yield linger()

def lingering_at_its_end(problem):
    try:
        yield np.full(10, np.nan)
    finally:
        linger()

def busy(problem):
    is_inside.set()
    while True:
        yield problem.A.T @ (problem.A @ problem.x0)

def operator(**products):
    return SimpleNamespace(shape=A.shape, **{"matvec": A.dot, "rmatvec": A.T.dot} | products)

def part(**methods):
    zero = {"__call__": lambda _, x: 0.0, "grad": lambda _, x: 0 * x, "prox": lambda _, x, tau: x}
    return type("Part", (), zero | methods)()

class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)

sys.modules["slow_exit"] = SlowExit()
"""


@pytest.mark.parametrize(
    "call",
    [
        "solve(operator(matvec=linger), b, rho=1)",
        "solve(operator(rmatvec=linger), b, rho=1)",
        "solve(A, loss=part(__call__=linger), rho=1)",
        "solve(A, loss=part(grad=linger), rho=1)",
        "solve(A, b, penalty=part(__call__=linger))",
        "solve(A, b, penalty=part(prox=linger))",
        "solve(A, b, rho=1, solver=lingering)",
        "solve(A, b, rho=1, solver=busy, max_iter=10**9)",
        "bench((A, b), [lingering_at_its_end], rho=1)",
        "bench((A, b), proxbench.Restarted(linger), rho=1)",
        "batch({'experiment': {'instance': linger}}, out=out)",
    ],
)
def test_the_interpreter_exits_while_a_daemon_is_in_a_callback(call, tmp_path):
    code = OVERTAKEN + textwrap.dedent(f"""
        out = {str(tmp_path)!r}
        threading.Thread(target=lambda: proxbench.{call}, daemon=True).start()
        print(is_inside.wait(60))
        """)
    ended = run(python(code))
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "True\n", "")


@pytest.mark.skipif(
    not sysconfig.get_config_var("Py_GIL_DISABLED"),
    reason="needs a free-threaded Python",
)
def test_a_free_threaded_python_stays_without_its_gil():
    assert run_python("print(sys._is_gil_enabled())") == "False\n"


def test_threads_at_once_give_the_answers_of_one():
    A = np.random.default_rng(0).standard_normal((2000, 300)).T

    def solve(k, threads=3):
        choice = (
            {"rho_ratio": 0.2} if k % 4 else {"cv": 2, "count": 3, "rho_ratio": 0.3}
        )
        return proxbench.solve(A, A[:, k] + A[:, -k], threads=threads, **choice).x

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(solve, range(12)))
    assert_array_equal(together, [solve(k, threads=1) for k in range(12)])


@needs_unix
def test_a_forked_child_solves_with_threads_of_its_own():
    printed = run_python(
        ENDLESS
        + textwrap.dedent("""
        def solve():
            fit = proxbench.solve(A, b, rho_ratio=0.3, cv=2, count=3, threads=2)
            return fit.objective, proxbench.solve(A, b, rho=50, threads=2).objective

        for _ in range(5):
            expected = solve()
            if (child := os.fork()) == 0:
                os._exit(solve() != expected)
            print(os.waitpid(child, 0)[1], flush=True)
        """)
    )
    assert printed.split() == ["0"] * 5


def test_the_command_gives_its_exit_status():
    assert command("--version").stdout.split() == ["proxbench", proxbench.__version__]
    assert command("solve", "spear10", "--rho", 1).returncode == 0
    assert command("solve", "absent.mat", "--rho", 1).returncode == 1
    assert command("solve", "--no-such-flag").returncode == 2
    assert command("solve", "spear10", "--solver=ista", "--max-iter=2").returncode == 3


@needs_unix
def test_slurm_jobs_start_the_command_and_not_the_bare_interpreter(tmp_path):
    sbatch = tmp_path / "sbatch"
    sbatch.write_text("#!/bin/sh\nSLURM_ARRAY_TASK_ID=0 sh >&2 && echo 7\n")
    sbatch.chmod(0o755)
    config = tmp_path / "one.toml"
    config.write_text(
        '[[experiment]]\ninstance = "spear10"\nrho = 1\nsolvers = ["fista"]\n'
    )
    environment = os.environ | {"PATH": f"{tmp_path}:/usr/bin:/bin"}
    ended = command(
        "batch", config, "--slurm", "--out", tmp_path / "out", env=environment
    )
    assert ended.returncode == 0, ended.stderr
    assert (tmp_path / "out" / "summary.csv").exists()
