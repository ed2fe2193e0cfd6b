//! Each mistake gets one message that names it, and nothing is written.

use crate::support::*;

#[test]
fn wrong_usage_is_status_2() {
    let place = Place::new();
    for (arguments, cause) in [
        (
            "bench spear10 --rho -1",
            "ρ must be zero or a positive number, not -1",
        ),
        ("bench spear10 --rho nan", "ρ must be"),
        (
            "bench spear10 --rho 1 --rho-ratio 0.1",
            "cannot be used with",
        ),
        (
            "bench spear10 --solvers fista,fsta",
            "unknown solver `fsta`; did you mean",
        ),
        ("bench spear10 --solvers fista,fista", "named twice"),
        (
            "bench spear10 --solvers falm-s:mu_g=0",
            "must be a positive number",
        ),
        ("bench spear10 --solvers none", "no solver"),
        ("bench spear10 --loss hubber", "did you mean `huber`"),
        ("bench spear10 --nu 0.1", "--nu has no meaning"),
        ("bench spear10 --matrix A", "--matrix has no meaning"),
        ("bench spear10 --checkpoints 0,10", "count from 1"),
        ("bench spear10 --mu0 0", "μ₀ must be a positive number"),
        ("bench spear10 --tol -1", "tolerance must be"),
        ("bench spear10 --optimum inf", "must be finite"),
        ("bench spear10 --threads 0", "--threads"),
        ("bench spear10 --external fista", "NAME=COMMAND"),
        ("bench small.csv", "needs ρ"),
        (
            "bench small.csv --rho 1 --optimum truth",
            "needs a planted x",
        ),
        ("bench nmf --stop gap", "no duality gap"),
        (
            "solve small.csv --penalty l2 --rho-ratio 0.5",
            "gives x = 0",
        ),
        (
            "solve small.csv --rho 1 --stop objective",
            "needs a known optimum",
        ),
        (
            "solve small.csv --rho 100 --path 5",
            "must end at a ρ between",
        ),
        ("data fetch optdigit", "did you mean `optdigits`"),
    ] {
        place.refuses(arguments, 2, cause);
    }
    assert_eq!(place.snapshot("").len(), 1);
}

#[test]
fn unusable_data_is_status_1() {
    let place = Place::new();
    place.write("nan.csv", "1,2,1\n3,NaN,2\n5,6,4\n");
    place.write("short.csv", "1\n2\n");
    place.write("huge.csv", "1e200,2,1e200\n3,4,2\n5,6,4\n");
    place.ok("data export sparco9 whole.mat");
    place.write(
        "cut.mat",
        &std::fs::read(place.path("whole.mat")).unwrap()[..300],
    );
    for (arguments, cause) in [
        ("bench absent.mat --rho 1", "absent.mat"),
        ("bench spear01", "did you mean `spear10`"),
        ("bench cut.mat --rho 1", "cut.mat"),
        ("bench nan.csv --rho 1", "NaN"),
        ("bench small.csv --rhs short.csv --rho 1", "short.csv"),
        ("bench huge.csv --rho 1", "overflows"),
        ("bench small.csv --rho 1 --loss logistic", "two classes"),
        (
            "bench small.csv --rho 1 --loss huber --solvers yall1",
            "yall1 needs the loss `squares`",
        ),
        ("bench optdigits", "proxbench data fetch optdigits"),
        ("solve small.csv --rho 1 --out small.csv", "is an input"),
        ("batch absent", "shipped config"),
        ("compare .", "holds no results"),
        ("report .", "holds no results"),
    ] {
        place.refuses(&format!("{arguments} --quiet"), 1, cause);
    }
    assert_eq!(place.read("small.csv"), SMALL);
}
