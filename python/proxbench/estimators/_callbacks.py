"""The callbacks that scikit-learn's classes take from 1.9 on."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def around_fit(estimator: Any, X: Any, y: Any, sample_weight: Any) -> Iterator[None]:
    """Tells any callbacks of the beginning and the end of a fit."""
    if not hasattr(estimator, "_skl_callbacks"):
        yield
        return
    from sklearn.callback._callback_support import callback_management_context

    # Those that a pipeline or a search hands down do not count on the steps.
    if not hasattr(estimator, "_parent_callback_ctx"):
        warnings.warn(
            "callbacks are called before and after this fit, but not at its steps",
            stacklevel=4,
        )
    metadata = None if sample_weight is None else {"sample_weight": sample_weight}
    told = {"estimator": estimator, "X": X, "y": y, "metadata": metadata}
    with callback_management_context(estimator):
        context = estimator._init_callback_context()
        context.call_on_fit_task_begin(**told)
        yield
        context.call_on_fit_task_end(**told, reconstruction_attributes={})
