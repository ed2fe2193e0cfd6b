"""The tables of pandas, polars and Arrow are read alike."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import proxbench
from proxbench import estimators

FRAMES = [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch]
NOON = dt.datetime(2020, 1, 1, 12, tzinfo=dt.timezone.utc)
TIMES = [NOON, NOON.replace(tzinfo=None), NOON.date(), NOON.time(), dt.timedelta(3)]


@pytest.mark.parametrize("frame", FRAMES)
def test_numbers_are_read_with_their_names(lasso, frame):
    A, b = lasso
    columns = {"real": A[:, 0], "whole": A[:, 1].astype(int), "flag": A[:, 2] > 0}
    fit = proxbench.solve(frame(columns), b, rho=1)
    assert fit.names == list(columns)
    assert_array_equal(fit.x, proxbench.solve(np.c_[(*columns.values(),)], b, rho=1).x)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("entry", [*TIMES, "12", [1, 2]], ids=repr)
def test_a_column_of_anything_else_is_refused(frame, entry):
    with pytest.raises(TypeError, match="column `other` of A must|one number in each"):
        proxbench.solve(frame({"x": [1.0, 2.0], "other": [entry] * 2}), [1, 2], rho=1)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("entry", TIMES, ids=repr)
def test_times_are_refused_everywhere(frame, entry):
    table = frame({"x": [1.0, 2.0], "when": [entry] * 2})
    with pytest.raises(TypeError, match="b must"):
        proxbench.solve(np.eye(2), table["when"], rho=1)
    fitted = estimators.Lasso().fit(np.eye(2), [1, 2])
    for call in (
        fitted.predict,
        estimators.GraphicalLasso().fit,
        lambda X: fitted.fit(X, [1, 2]),
    ):
        with pytest.raises(TypeError, match="column `when` of X must hold numbers"):
            call(table)


@pytest.mark.parametrize("entry", [np.datetime64(1, "ns"), np.timedelta64(1, "ns")])
def test_a_time_among_objects_is_refused(entry):
    with pytest.raises(TypeError, match="not dates or times"):
        proxbench.solve(np.array([[entry, 1.0]], object), [1], rho=1)


@pytest.mark.parametrize("frame", FRAMES)
def test_a_missing_entry_is_nan(frame):
    with pytest.raises(ValueError, match=r"NaN at \[1, 1\]"):
        proxbench.solve(frame({"x": [1.0, 2.0], "y": [True, None]}), [1, 2], rho=1)


def test_names_may_mix_text_and_numbers(lasso):
    A, b = lasso[0][:, :3], lasso[1]
    table = pd.DataFrame(A, columns=["a", 1, 2.5])
    fit = proxbench.solve(table, b, rho=1, weights={2.5: 3, "a": 1, 1: 2})
    assert fit.names == ["a", "1", "2.5"]
    assert_array_equal(fit.x, proxbench.solve(A, b, rho=1, weights=[1, 2, 3]).x)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", estimators.__all__)
def test_estimators_take_mixed_names(lasso, name):
    A, y = lasso[0][:, :3], 10.0 * (lasso[1] > 3)
    table = pd.DataFrame(A, columns=["a", 1, 2.5])
    named, plain = (getattr(estimators, name)().fit(X, y) for X in (table, A))
    assert list(named.feature_names_in_) == ["a", "1", "2.5"]
    assert named.score(table, y) == pytest.approx(plain.score(A, y))
    assert list(table.columns) == ["a", 1, 2.5]
