//! Options that mean nothing for a problem, and data that do not fit its model.

use crate::Place;

#[track_caller]
fn assert_refused(place: &Place, status: i32, cases: &[(&str, &str)]) {
    for (arguments, cause) in cases {
        place.refuses(&format!("solve {arguments}"), status, cause);
    }
}

#[test]
fn an_option_is_never_ignored() {
    let cases = [
        ("mmv --model svm", "--model has no meaning"),
        ("nmf --rho 1", "--rho has no meaning"),
        ("svm --loss logistic", "--loss has no meaning"),
        ("svm --intercept", "--loss hinge"),
        ("tv-denoising --blur 3", "--blur has no meaning"),
        ("matrix-completion --penalty l1", "--penalty has no meaning"),
        ("real.npz --rho 1 --rank 2", "--rank has no meaning"),
        ("real.npz --rho 1 --seed 2", "--seed has no meaning"),
        ("real.npz --rho 1 --groups 3", "--groups has no meaning"),
        (
            "real.npz --rho 1 --l1-ratio 0.5",
            "--l1-ratio has no meaning",
        ),
        ("real.npz --rho 1 --penalty none", "--rho has no meaning"),
        (
            "real.npz --rho 1 --penalty linf --lower 0",
            "--lower has no meaning",
        ),
        (
            "real.npz --rho 1 --loss log-sum-exp --intercept",
            "--intercept has no meaning",
        ),
        (
            "covariance.npz --model covariance --rho 1 --rhs S",
            "--rhs has no meaning",
        ),
    ];
    assert_refused(&Place::with_cases(), 2, &cases);
}

#[test]
fn a_setting_out_of_range_is_refused() {
    let place = Place::with_cases();
    place.write("negative.csv", "-1\n".repeat(12));
    let cases = [
        ("real.npz --rho 1 --lower 1 --upper 0", "above the upper"),
        ("box-qp --lower 2", "above the upper"),
        ("real.npz --rho 1 --lower nan", "must be finite"),
        (
            "real.npz --rho 1 --penalty elastic-net --l1-ratio 2",
            "from 0 to 1",
        ),
        ("real.npz --rho 1 --penalty group", "needs --groups"),
        ("real.npz --rho 1 --penalty group --groups 5", "groups of 5"),
        (
            "real.npz --rho 1 --penalty group --groups 0",
            "whole number",
        ),
        ("real.npz --rho 1 --weights of_groups", "must be 12 numbers"),
        (
            "real.npz --rho 1 --weights negative.csv",
            "none may be negative",
        ),
        (
            "real.npz --rho 1 --weights absent",
            "neither a file nor a variable",
        ),
        ("real.npz --rho-ratio 0.5 --penalty l2", "give --rho"),
        ("sparco3 --intercept", "stored matrix"),
        ("image.npz --matrix f --model denoising --rho 0", "positive"),
        (
            "image.npz --matrix f --model deblurring --rho 1",
            "needs --blur",
        ),
        (
            "image.npz --matrix f --model deblurring --rho 1 --blur 7",
            "larger than",
        ),
        ("image.npz --matrix f --model nmf --rank 7", "from 1 to 6"),
    ];
    assert_refused(&place, 2, &cases);
}

#[test]
fn data_that_do_not_fit_the_model_are_refused() {
    let place = Place::with_cases();
    place.write("lopsided.csv", "2,1\n0,2\n");
    place.write("indefinite.csv", "1,3\n3,1\n");
    place.write("one-class.csv", "1,1\n2,1\n");
    place.write("gaps.csv", "NaN,NaN\nNaN,NaN\n");
    let cases = [
        (
            "lopsided.csv --model covariance --rho 1",
            "(1, 2) and (2, 1) differ",
        ),
        ("lopsided.csv --model max-cut", "is symmetric"),
        (
            "indefinite.csv --model covariance --rho 1",
            "not a covariance matrix",
        ),
        (
            "one-class.csv --loss logistic --intercept --rho 1",
            "both classes",
        ),
        ("gaps.csv --model completion --rho 1", "every entry"),
        ("entries.npz --matrix gaps --model nmf --rank 1", "NaN"),
        ("real.npz --model svm --rho 1", "two classes"),
        ("real.npz --penalty nuclear --rho 1", "several columns"),
        ("complex.npz --rho 1 --lower 0", "complex"),
        ("complex.npz --rho 1 --loss absolute", "complex"),
        ("complex.npz --rho 1 --model phase-retrieval", "complex"),
        ("picture.png --rho 1", "--model denoising"),
        ("lymph --data-dir absent", "data fetch genes"),
    ];
    assert_refused(&place, 1, &cases);
}
