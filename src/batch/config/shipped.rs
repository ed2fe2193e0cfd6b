//! The configs under `configs/`, which are compiled in.

macro_rules! shipped {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../configs/", $name, ".toml")))),*]
    };
}

/// The configs that are compiled in, by name.
pub const SHIPPED: &[(&str, &str)] = shipped![
    "paper",
    "stand-ins",
    "slides",
    "lecture",
    "robust-fista",
    "all-solvers",
    "sparco",
    "field-guide",
    "field-guide-text",
    "covariance",
    "deblurring",
    "beck-teboulle",
    "primal-dual",
    "modern"
];
