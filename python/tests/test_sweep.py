"""Sweeps, their table, and folders that are read back."""

import json
import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from methods import Norm1, Squares, ista
from numpy.testing import assert_array_equal
from processes import command, run

import proxbench

TOP = Path(__file__).parents[2]
RACE = {"checkpoints": [], "tol": 1e-6}


def drawn(seed, rows=30, scale=1):
    random = np.random.default_rng(seed)
    A, b = random.standard_normal((rows, 12)), random.standard_normal(rows)
    return proxbench.pose(A, loss=Squares(scale * b), penalty=Norm1())


def test_a_sweep_is_that_of_the_command(tmp_path):
    config = {
        "experiment": [{"instance": "sparco3", "rho": [1, 0.1], "checkpoints": 5}]
    }
    sweep = proxbench.batch(
        config, ["fista", "ista"], out=tmp_path / "ours", track="gap"
    )
    config["defaults"] = {"solvers": ["fista", "ista"], "track": ["gap"]}
    (tmp_path / "config.json").write_text(json.dumps(config))
    command("batch", tmp_path / "config.json", "--out", tmp_path / "theirs")
    theirs = proxbench.read(tmp_path / "theirs")
    assert list(sweep) == list(theirs) == ["sparco3_rho=1", "sparco3_rho=0.1"]
    assert sweep.to_latex() == (tmp_path / "theirs" / "summary.tex").read_text()
    stored = pd.read_csv(
        tmp_path / "ours" / "summary.csv", float_precision="round_trip"
    )
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(sweep)).to_pandas(), stored)
    again = proxbench.batch(tmp_path / "config.json", out=tmp_path / "ours")
    assert set(again.states.values()) == {"reused"}
    assert "agreement" not in (tmp_path / "ours" / "report.html").read_text()


def test_resuming_reuses_built_in_rows_and_never_stale_code(tmp_path):
    def sweep(share, scale):
        def mine(problem):
            yield from ista(problem, share)

        config = {"experiment": {"instance": drawn, "scale": scale}}
        return proxbench.batch(config, ["fista", mine], out=tmp_path, **RACE)[
            "drawn"
        ].traces

    first, slower, other = sweep(1, 1), sweep(0.5, 1), sweep(0.5, 1.001)
    assert_array_equal(first["fista"].seconds, slower["fista"].seconds)
    assert len(slower["mine"]) > len(first["mine"])
    assert other["fista"].objective[0] != first["fista"].objective[0]


def test_ctrl_c_loses_no_finished_experiment(tmp_path):
    def interrupted(seed):
        if seed == 3:
            raise KeyboardInterrupt
        return drawn(seed)

    config = {"experiment": {"name": "a", "instance": interrupted, "trials": 3}}
    with pytest.raises(KeyboardInterrupt):
        proxbench.batch(config, "fista", out=tmp_path, **RACE)
    config["experiment"]["instance"] = drawn
    sweep = proxbench.batch(config, "fista", out=tmp_path, **RACE)
    assert list(sweep.states.values()) == ["reused", "reused", "done"]


def test_the_table_has_means_with_the_best_in_bold_and_the_figure_medians(tmp_path):
    grid = {
        "instance": drawn,
        "rows": np.array([20, 60]),
        "rho": [0.5, 2 / 3],
        "trials": 3,
    }
    solvers = {"F & $1": "fista", "mine": ista, "never": "ista:l0=1000"}
    sweep = proxbench.batch(
        {"experiment": [grid]}, solvers, out=tmp_path, max_mult=900, **RACE
    )
    assert len(sweep) == 4 and len(sweep.states) == 12
    head, *lines = re.findall(r"^(.* & .*) \\\\$", sweep.to_latex(), re.MULTILINE)
    assert head == r"experiment & F \& \$1 & mine & never"
    assert lines[1].startswith(r"drawn\_rows=20\_rho=0.666667 &")
    means = sweep.to_pandas(means=True)
    for line, (name, results) in zip(lines, sweep.items(), strict=True):
        counts = np.array([trial.to_pandas().mult for trial in results.trials])
        assert_array_equal(counts.mean(axis=0), means[means.experiment == name].mult)
        cells = line.split(" & ")[1:]
        shown = [float(re.search(r"[\d.]+", cell)[0]) for cell in cells]
        assert shown == pytest.approx(counts.mean(axis=0), abs=0.5)
        assert ["textbf" in cell for cell in cells] == [
            one == min(shown) for one in shown
        ]
        assert cells[2].startswith("$>$")
    ax = results.plot("steps", ax=Figure().subplots())
    excess = [one.traces["mine"].objective[:4] - one.optimum for one in results.trials]
    assert_array_equal(ax.lines[1].get_ydata()[:4], np.median(excess, axis=0))
    assert len(ax.patches) == 3
    assert "fill opacity" in (tmp_path / name / "median-convergence.tex").read_text()
    assert_array_equal(
        sweep[f"{name}/trial-2"].traces["mine"].mult,
        results.trials[1].traces["mine"].mult,
    )


def test_a_failure_stops_no_other_experiment(tmp_path, lasso):
    def broken(problem):
        yield 1 / 0

    experiments = [
        {"instance": lambda: 1 / 0, "name": "none"},
        {"instance": lasso, "rho": 1, "solvers": ["fista", broken]},
        {"instance": "missing.mat", "rho": 1},
    ]
    with pytest.warns(
        proxbench.SolverWarning, match="(?s)`none` failed.*ZeroDivision.*2 more"
    ):
        sweep = proxbench.batch({"experiment": experiments}, out=tmp_path, **RACE)
    assert sweep.states == {"none": "failed", "arrays": "done", "missing": "failed"}
    assert re.search(r"arrays & \\textbf{\d+} & failed", sweep.to_latex())
    with pytest.raises(KeyError, match="ZeroDivisionError"):
        sweep["none"]


@pytest.mark.parametrize(
    ("experiment", "keywords", "cause"),
    [
        ({"instance": "spear10", "roh": 1}, {}, "did you mean `rho`"),
        ({"instance": drawn, "row": [1, 2]}, {}, "unknown key `row`"),
        ({"instance": "spear10"}, {"solvers": ["fitsa", ista]}, "did you mean `fista`"),
        ({"instance": "spear10"}, {"solvers": [ista], "jobs": 2}, "`jobs` must be 1"),
        ({"instance": lambda: None, "trials": 2}, {}, "needs a parameter `seed`"),
        ({"instance": "spear10", "penalty": Norm1()}, {}, "from `pose`"),
        ({"instance": "spear10"}, {"start": np.ones(1024)}, "as `x0` to `pose`"),
    ],
)
def test_a_faulty_config_is_refused_before_anything_runs(
    tmp_path, experiment, keywords, cause
):
    with pytest.raises((ValueError, TypeError), match=cause):
        proxbench.batch({"experiment": [experiment]}, out=tmp_path / "out", **keywords)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "stored",
    ["format-1/results", "format-1/results/blocks", "hybrid-0.2.0", "trials-0.2.0"],
)
def test_the_folders_of_every_release_open(stored, tmp_path):
    folder = TOP / "tests" / "stored" / stored
    sweep = proxbench.read(folder)
    tables = sorted(folder.rglob("table.csv"), key=lambda file: len(file.parts))
    rows = pd.concat(pd.read_csv(file, float_precision="round_trip") for file in tables)
    assert_array_equal(sweep.to_pandas().objective, rows.objective)
    (results,) = sweep.values()
    for solver in results.run["solvers"]:
        trace = pd.read_csv(
            tables[0].parent / solver["trace"], float_precision="round_trip"
        )
        assert_array_equal(sweep.traces[solver["name"]].objective, trace.objective)
    assert "textbf" in sweep.to_latex("objective") and "<table" in sweep._repr_html_()
    assert len(sweep.plot(ax=Figure().subplots()).lines) == len(results.status)
    results.save(tmp_path)
    assert repr(proxbench.read(tmp_path).rows) == repr(results.rows)
    with pytest.raises(ValueError, match="keep_x"):
        _ = results.x


def test_a_folder_without_traces_opens_with_its_tables():
    folder = TOP / "results" / "paper"
    results = proxbench.read(folder)["table-5.1"]
    stored = pd.read_csv(folder / "table-5.1" / "table.csv")
    assert_array_equal(results.to_pandas().mult, stored.mult)
    assert "FALM-BKTR" in results._repr_html_() and not results.figures
    for lacking in [results.plot, lambda: results.traces]:
        with pytest.raises(ValueError, match="hold no traces"):
            lacking()


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(ValueError, match="holds no results"):
        proxbench.read(tmp_path)
    with pytest.raises(FileNotFoundError):
        proxbench.read(tmp_path / "missing")


def test_the_example_of_a_new_paper_runs(tmp_path):
    example = TOP / "examples" / "new_paper.py"
    assert len(example.read_text(encoding="utf-8").splitlines()) < 80
    ended = run([sys.executable, "-W", "error::RuntimeWarning", example, tmp_path])
    assert ended.returncode == 0, ended.stderr
    means = proxbench.read(tmp_path).to_pandas(means=True)
    assert len(means) == 3 * 5 and (means.reached == 5).all()
    assert (tmp_path / "products.tex").read_text().count("textbf") == 3
    assert len(list(tmp_path.glob("*.pdf"))) == 3
