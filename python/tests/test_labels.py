"""What belongs to columns or groups goes by name, and what belongs to rows by position."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import proxbench
from proxbench.estimators import GroupLasso

NAMES = list("abcdefghijkl")
RISING = np.arange(1.0, 13)
SHUFFLE = [5, 0, 11, 3, 8, 1, 10, 2, 7, 4, 9, 6]


@pytest.fixture
def table(lasso):
    return pd.DataFrame(lasso[0], columns=NAMES), lasso[1]


@pytest.mark.parametrize("form", [pd.Series.copy, pd.Series.to_dict])
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize(
    ("key", "values", "others"),
    [
        ("weights", RISING, {}),
        ("weights", RISING, {"penalty": "group", "groups": 1}),
        ("lower", RISING / 10 - 0.5, {}),
        ("upper", RISING / 10 - 0.5, {}),
        ("groups", RISING // 4, {"penalty": "group"}),
        ("groups", list("xxxxyyyyzzzz"), {"penalty": "group"}),
        ("start", RISING, {"solver": "ista"}),
        ("x0", RISING, {"solver": "ista"}),
        ("truth", RISING, {}),
    ],
)
def test_what_belongs_to_columns_goes_by_name(table, key, values, others, frame, form):
    labelled = form(pd.Series(values, NAMES).iloc[SHUFFLE])
    by_name, by_place = (
        proxbench.solve(frame(table[0]), table[1], rho=20, **others, **{key: value})
        for value in (labelled, values)
    )
    assert_array_equal(by_name.x, by_place.x)
    assert (by_name.facts, by_name.notes) == (by_place.facts, by_place.notes)


def test_the_weights_of_an_estimator_go_by_name(table):
    by_name, by_place = (
        GroupLasso(alpha=0.5, weights=weights).fit(*table).coef_
        for weights in (pd.Series(RISING, NAMES).iloc[SHUFFLE], RISING)
    )
    assert_array_equal(by_name, by_place)


def test_a_matrix_goes_by_name_along_both_axes(table):
    A, b = table
    weights = pd.DataFrame(np.add.outer(RISING, RISING), NAMES, NAMES)
    by_name, by_place = (
        proxbench.solve(A, model="covariance", rho=0.05, weights=value).x
        for value in (weights.iloc[SHUFFLE, ::-1], weights.to_numpy())
    )
    assert_array_equal(by_name, by_place)

    B = pd.DataFrame({"u": b, "v": b[::-1]})
    x = proxbench.solve(A, B, rho=5).to_pandas().set_axis(["u", "v"], axis=1)
    assert proxbench.check(A, B, x=x.iloc[SHUFFLE, ::-1], rho=5).certified
    assert proxbench.check(A, b, x=x[["u"]].T.iloc[:, SHUFFLE], rho=5).certified


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (pd.Series(RISING, ["z", *NAMES[:-1]]), "lacks `l`, and it also has `z`"),
        (dict.fromkeys(NAMES[:-1], 1), "lacks `l`"),
        (pd.Series(1, [*NAMES, "a"]), "repeated"),
    ],
)
def test_labels_that_fit_in_part_are_refused(table, weights, cause):
    with pytest.raises(ValueError, match=cause):
        proxbench.solve(*table, rho=20, weights=weights)


def test_labels_that_name_no_column_go_by_position(table):
    expected = proxbench.solve(*table, rho=20, weights=RISING).x
    for index, has_note in [(None, False), (list("ABCDEFGHIJKL"), True)]:
        fit = proxbench.solve(*table, rho=20, weights=pd.Series(RISING, index))
        assert_array_equal(fit.x, expected)
        assert ("by position" in repr(fit)) == has_note


def test_a_mapping_needs_names(lasso):
    with pytest.raises(TypeError, match="no columns of A have labels"):
        proxbench.solve(*lasso, rho=20, weights=dict.fromkeys(NAMES, 1))
    with pytest.raises(TypeError, match="not a mapping"):
        proxbench.solve(*lasso, rho=20, sample_weights=dict.fromkeys(range(30), 1))


def test_labels_must_be_in_the_order_of_a_file(table, tmp_path):
    file = tmp_path / "table.csv"
    table[0].assign(y=table[1]).to_csv(file, index=False)
    weights = pd.Series(RISING, NAMES)
    assert proxbench.solve(file, rhs="y", rho=20, weights=weights).converged
    with pytest.raises(ValueError, match="not in the order of the columns"):
        proxbench.solve(file, rhs="y", rho=20, weights=weights[::-1])


@pytest.mark.parametrize("label", ["g{}".format, float], ids=["text", "numbers"])
def test_the_weights_of_groups(lasso, label):
    groups = [label(k + 1) for k in SHUFFLE]
    weight_of = dict(zip(groups, RISING, strict=True))
    expected = proxbench.solve(*lasso, rho=20, weights=RISING, tol=1e-13).objective
    for weights in [
        weight_of,
        pd.Series(weight_of),
        [*map(weight_of.get, sorted(groups))],
    ]:
        fit = proxbench.solve(
            *lasso, rho=20, penalty="group", groups=groups, weights=weights
        )
        assert fit.objective == pytest.approx(expected, rel=1e-7)
        has_note = "`g1`, `g10`, `g11`, `g12`, `g2` …" in repr(fit)
        assert has_note == (isinstance(weights, list) and label is not float)
    del weight_of[label(3)]
    with pytest.raises(ValueError, match="of the groups: it lacks `g?3`"):
        proxbench.solve(
            *lasso, rho=20, penalty="group", groups=groups, weights=weight_of
        )


@pytest.mark.parametrize("key", ["b", "sample_weights", "folds"])
def test_rows_go_by_position_and_a_shuffled_index_warns(table, key, recwarn):
    A, b = table
    plain = {
        "b": b,
        "sample_weights": 1 + np.arange(30) % 4,
        "folds": np.arange(30) % 3,
    }

    def solve(index):
        return proxbench.solve(
            A, count=3, **plain | {key: pd.Series(plain[key], index)}
        ).x

    expected = proxbench.solve(A, count=3, **plain).x
    assert_array_equal([solve(A.index), solve(A.index + 5)], [expected] * 2)
    assert not recwarn
    with pytest.warns(
        UserWarning, match=f"{key}`? has the index of A in another"
    ) as told:
        assert_array_equal(solve(A.index[::-1]), expected)
    assert told[0].filename == __file__
