"""First-order methods for min f(Ax) + g(x): solve a problem, or race solvers on it.

Keywords are the flags of the command `proxbench`, with `_` for `-`. Losses are sums
over the rows. `proxbench.estimators` has scikit-learn's names and scaling.
"""

from . import rivals
from ._batch import batch
from ._commands import bench, check, load, path, pose, solve
from ._figures import Figure
from ._instance import Instance
from ._native import VERSION
from ._operators import Operator
from ._posed import Posed
from ._problem import Problem
from ._restarted import Restarted
from ._results import Results
from ._solutions import Choice, CrossValidation, Solution, SolutionPath, SolverWarning
from ._sweep import Sweep, read
from ._verdict import Verdict

__version__ = VERSION

__all__ = [
    "Choice",
    "CrossValidation",
    "Figure",
    "Instance",
    "Operator",
    "Posed",
    "Problem",
    "Restarted",
    "Results",
    "Solution",
    "SolutionPath",
    "SolverWarning",
    "Sweep",
    "Verdict",
    "batch",
    "bench",
    "check",
    "load",
    "path",
    "pose",
    "read",
    "rivals",
    "solve",
]
