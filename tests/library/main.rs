//! The public API, with or without the default features.

mod layers;
mod models;
mod race;
mod rivals;
mod support;
mod units;

/// The examples of each release must go on compiling as they were.
#[allow(dead_code)]
#[path = "../stored/examples-0.1.1"]
mod released {
    mod own_operator;
    mod own_penalty;
    mod own_solver;
}

#[allow(dead_code)]
#[path = "../stored/examples-0.2.0"]
mod released_with_models {
    mod inverse_covariance;
    mod logistic;
    mod path;
}
