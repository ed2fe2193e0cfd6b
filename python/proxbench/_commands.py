"""The commands, as functions."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from numpy.typing import ArrayLike

from . import (
    _arrays,
    _folds,
    _instance,
    _native,
    _request,
    _solutions,
    _solvers,
    _verdict,
)
from ._figures import Figure
from ._instance import Instance
from ._posed import Posed
from ._results import Results
from ._solutions import Solution, SolutionPath, SolverWarning
from ._solvers import Solver
from ._verdict import Verdict


def solve(A: Any, b: ArrayLike | None = None, **keywords: Any) -> Solution:
    """Solves min f(Ax) + g(x) to a certified accuracy; by default the Lasso.

    A is an array, a sparse matrix, a DataFrame or a `LinearOperator`; or, without b, a
    built-in instance, a file, or what `pose` or `load` gave. Neither is ever changed.

    The keywords are the flags of `proxbench solve`. The most used:

    rho, rho_ratio  the weight of the penalty, or its share of the one that gives x = 0
    loss            "squares", "logistic", "poisson", "multinomial", "quantile" …
    penalty         "l1", "l2", "elastic-net", "group", "slope", "fused", "mcp", "none" …
    model           "regression", "covariance", "svm", "completion", "nmf" …
    intercept, standardize, l1_ratio, quantile, gamma
    weights, groups, lower, upper, sample_weights, offset, start
                    arrays, or what the flags take. A Series or a mapping that is
                    labelled by the columns of A, or by the groups, is taken by name
    cv, one_se      pick ρ by so many folds, among `count` (100) values or `rhos`
    cv_measure      what they minimise: "deviance", "mse", "mae", "class" or "auc"
    choose          or pick ρ by "aic" or "bic"
    folds           in place of `cv`: a label for each row, or pairs of lists of rows
    tol, max_iter   the relative duality gap to reach (1e-8), and the most steps
    max_seconds     ends it early, with the best x so far and its gap
    solver          a name, or a generator function as for `bench`
    threads         the most threads; results do not depend on it

    If it does not converge, it warns with `SolverWarning`, and `status` says why.
    """
    solution = solve_quietly(A, b, **keywords)
    _warn_unless_converged([solution])
    return solution


def solve_quietly(A: Any, b: ArrayLike | None = None, **keywords: Any) -> Solution:
    return _solved(A, b, keywords, is_path=False)[0][0]


def path(A: Any, b: ArrayLike | None = None, **keywords: Any) -> SolutionPath:
    """Solves at several values of ρ, each from the solution at the one before.

    count  how many (100), in geometric progression from the ρ that gives x = 0 down to
           `rho` or `rho_ratio` (0.001)
    rhos   the values themselves, in any order

    The rest is as for `solve`.
    """
    solutions, drawing = _solved(A, b, keywords, is_path=True)
    _warn_unless_converged(solutions)
    return SolutionPath(solutions, Figure(drawing))


def check(
    A: Any,
    b: ArrayLike | None = None,
    *,
    x: "ArrayLike | Solution | os.PathLike[str]",
    **keywords: Any,
) -> Verdict:
    """Says how far anyone's x is from the minimum of the problem that `solve` would pose.

    x                in the units of the data: an array, a `coef_` of one row, a file,
                     or a `Solution`. A Series that is labelled by the columns of A is
                     taken by name. For `model="svm"` it is w
    intercept_value  with `intercept=True`, the one to judge. By default that of the
                     `Solution` or the file, or else the best for this x
    tol              the relative duality gap that certifies it (1e-8)

    The other keywords are those of the problem, as for `solve`. Losses are sums, so for
    scikit-learn's `Lasso` rho is m·alpha, and for its `LogisticRegression` 1/C.
    """
    given = _request.request_to_check(A, b, x, keywords)
    given.check_finite()
    checked = _native.check(given)
    given.add_notes(checked["about"])
    return _verdict.verdict(checked, given.has_matrix_b)


def load(source: "str | os.PathLike[str]", **keywords: Any) -> Instance:
    """Builds a built-in instance (see `proxbench list`), or reads a data file.

    The keywords are those of a problem, such as `seed`, `rho`, `matrix`, `rhs` and
    `columns`, and `data_dir` for the folder of real data.
    """
    if not isinstance(source, (str, os.PathLike)):
        raise TypeError(f"`load` takes a name or a file, not {type(source).__name__}")
    given = _request.request(source, None, keywords)
    loaded = _native.load(given)
    given.add_notes(loaded["about"])
    return _instance.instance(loaded, os.fsdecode(source), keywords)


def pose(
    A: Any,
    b: ArrayLike | None = None,
    *,
    loss: Any = None,
    penalty: Any = None,
    x0: ArrayLike | None = None,
    convex: bool = True,
    inexact: bool = False,
    name: str | None = None,
    **keywords: Any,
) -> Posed:
    """Poses min f(Ax) + g(x), with a loss and a penalty that are built in or your own.

    loss     a name, or an object that is called for f(z) and has `grad(z)`; b is then left
             out. A number `lipschitz` and a `prox(z, tau)` open more solvers
    penalty  a name, or an object that is called for g(x) and has `prox(x, tau)`. A
             constraint gives a bool, or 0 and inf. Any `rho` multiplies it
    x0       the start of every solver
    convex   if False, no optimum is claimed
    inexact  if True, a prox that fails its test is used as an approximation, with a note
    name     for tables and figures

    PyProximal's operators and PyLops' work as they are. Gradient and prox are tested, and a
    wrong one raises ValueError. The other keywords are those of a problem, as for `solve`.
    """
    keywords |= {"loss": loss, "penalty": penalty, "x0": x0, "name": name}
    keywords |= {"convex": convex, "inexact": inexact}
    keywords = {key: value for key, value in keywords.items() if value is not None}
    given = _request.request(A, b, keywords)
    given.check_finite()
    posed = _native.pose(given)
    about = posed["about"]
    given.add_notes(about)
    for caveat in () if inexact else posed["caveats"]:
        warnings.warn(caveat, SolverWarning, stacklevel=2)
    return Posed(
        about["instance"],
        about["formula"],
        posed["shape"],
        about["notes"],
        _source=A,
        _b=b,
        _keywords=keywords,
    )


def bench(
    problem: Any,
    solvers: Solver | Iterable[Solver] | Mapping[str, Solver] | None = None,
    **keywords: Any,
) -> Results:
    """Races solvers against FISTA(j), and counts their products with A and its adjoint.

    `problem` is a built-in instance, a file, what `pose` or `load` gave, a pair `(A, b)`,
    or the one matrix of a `model`.

    A solver is a name, as "fista" or "falm-s:mu_g=10", or a generator function that
    takes a `Problem` and yields each iterate x, or `x, mu`; or a library, through
    `Restarted` or `proxbench.rivals`. A mapping names the rows. An exception fails its
    row, with a `SolverWarning`, and the others run on.

    The keywords are the flags of `proxbench bench`: those of the problem as for `solve`,
    and `checkpoints`, `stop`, `tol`, `optimum`, `max_iter`, `max_seconds`, `max_mult`,
    `repeats`, `start`, `track`, `keep_x`, `mu0`, `skip_unfit`, `calls`, `figures`,
    `external` and `timeout`.
    """
    given = _request.request(*_request.as_pair(problem), keywords)
    rivals = _solvers.rivals(solvers)
    given.check_finite()
    raced = _native.bench(given, rivals)
    solutions = {
        name: _arrays.unpack(x, as_vector=not given.has_matrix_b)
        for name, x in raced["solutions"]
    }
    given.add_notes(raced["about"])
    results = Results(raced["shown"], raced["about"]["notes"], solutions)
    for name, status in results.status.items():
        if status == "failed":
            message = f"the solver `{name}` failed: {results.messages.get(name)}"
            warnings.warn(message, SolverWarning, stacklevel=2)
    return results


def _solved(
    A: Any, b: Any, keywords: dict[str, Any], *, is_path: bool
) -> tuple[list[Solution], Any]:
    own = None
    if _solvers.is_own(keywords.get("solver")):
        own = _solvers.method(keywords.pop("solver"))
    if isinstance(keywords.get("folds"), Iterator):
        keywords["folds"] = list(keywords["folds"])
    has_pairs = not is_path and _folds.are_pairs(keywords.get("folds"))
    pairs = keywords.pop("folds") if has_pairs else None
    given = _request.request(A, b, keywords)
    rows = None if given.b is None else len(given.b[0])
    splits = _folds.splits(pairs, rows) if has_pairs else None
    try:
        solved = _native.solve(given, is_path, own, splits)
    except ValueError:
        given.check_finite()
        raise
    given.add_notes(solved["about"])
    solutions = _solutions.solutions(solved, given.has_matrix_b)
    # A step to convergence has read all of A, unless weights or bounds put a part aside.
    has_read_all = any(solution.converged and solution.steps for solution in solutions)
    if not has_read_all or given.variables.keys() - {"start", "groups"}:
        given.check_finite()
    return solutions, solved["drawing"]


def _warn_unless_converged(solutions: list[Solution]) -> None:
    for solution in solutions:
        if not solution.converged:
            where = f" at ρ = {solution.rho:g}" if len(solutions) > 1 else ""
            why = f" ({solution.message})" if solution.message else ""
            gap = "" if solution.gap is None else f", and the gap {solution.gap:.1e}"
            message = (
                f"no convergence{where}: the status is {solution.status}{why}{gap}"
            )
            warnings.warn(message, SolverWarning, stacklevel=3)
            return
