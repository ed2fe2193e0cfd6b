//! First-order methods for min f(Ax) + g(x), and a harness that compares them.
//!
//! A [`Model`] takes arrays and typed settings, and gives an answer that a duality gap certifies:
//! [`Regression`], [`Covariance`], [`Svm`], [`Completion`] and the others.
//!
//! ```
//! use proxbench::{Model, Regression};
//!
//! let a = ndarray::array![[1.0, 2.0], [3.0, 1.0], [5.0, 6.0]];
//! let fit = Regression::new(&a, vec![1.0, 2.0, 4.0]).intercept(true).rho_ratio(0.1).solve()?;
//! assert!(fit.gap.is_some_and(|gap| gap <= 1e-8));
//! # Ok::<(), proxbench::Error>(())
//! ```
//!
//! Beneath a model, a [`Problem`] is an [`Operator`] A, a [`Loss`] f and a [`Penalty`] g. [`Solve`]
//! solves one. [`Benchmark`] races solvers on it against FISTA(j), the benchmark of Scheinberg,
//! Goldfarb and Bai, and counts their products with A and Aᵀ.
//!
//! ```
//! use proxbench::{Benchmark, Builtin, DenseMatrix, L1, Problem, Solve, Squares, Stored};
//!
//! # fn main() -> proxbench::Result<()> {
//! // The Lasso ½‖Ax − b‖² + 0.1‖x‖₁.
//! let a = DenseMatrix::from(&ndarray::array![[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]);
//! let lasso = Problem::new(Stored::dense(a), Squares::new(vec![1.0, 2.0, 4.0])?, L1::new(0.1)?)?;
//!
//! let solution = Solve::new().run(&lasso)?;
//! assert!((solution.x[0] - 37.0 / 60.0).abs() < 1e-9);
//! assert!(solution.gap.is_some_and(|gap| gap <= 1e-8));
//!
//! let results = Benchmark::new()
//!     .solver("fista".parse::<Builtin>()?)
//!     .solver("falm-s:mu_g=10".parse::<Builtin>()?)
//!     .checkpoints([10, 50])
//!     .run("small", &lasso)?;
//! assert!(results.rows().all(|row| row.reached));
//! println!("{results}");
//! # Ok(())
//! # }
//! ```
//!
//! To bring your own part, implement its trait: [`Operator`], [`Loss`], [`Penalty`], or [`Method`]
//! and [`Solver`]. The folder `examples/` of the repository has one of each but the loss. Items
//! that these pages do not show are internal, and may change. All that they show builds with
//! `default-features = false`, which leaves out the command line, data files and the network.

// The library keeps a few things that only the command uses. The default build checks that all are.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod atomic;
#[cfg(feature = "cli")]
mod batch;
mod benchmark;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod comparison;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod embed;
mod error;
#[cfg(feature = "cli")]
mod experiment;
#[cfg(feature = "cli")]
mod external;
#[cfg(feature = "cli")]
mod format;
#[cfg(feature = "cli")]
mod instance;
mod linalg;
mod model;
mod operator;
mod problem;
mod referee;
mod report;
#[cfg(feature = "cli")]
mod request;
mod solver;
#[cfg(test)]
mod testing;
mod text;

pub use benchmark::{Benchmark, Checkpoint, Measure, Results, Row};
pub use error::{Error, Result};
pub use linalg::{Array, DenseMatrix, SparseMatrix};
pub use model::completion::{Completion, RobustPca};
pub use model::covariance::Covariance;
pub use model::deblurring::Deblurring;
pub use model::denoising::Denoising;
pub use model::max_cut::MaxCut;
pub use model::nmf::Nmf;
pub use model::phase_retrieval::PhaseRetrieval;
pub use model::regression::{
    Choice, Criterion, CrossValidation, CvMeasure, Folds, Grouping, LossKind, PenaltyKind,
    Regression,
};
pub use model::svm::Svm;
pub use model::{Fit, Model, Posed, Rhos, Verdict};
pub use operator::{Boundary, Operator, Stored, check_adjoint};
pub use problem::loss::{Huber, Logistic, Squares};
pub use problem::penalty::{L1, PerEntry, SquaredL2};
pub use problem::{Loss, Penalty, Problem};
pub use solver::{Builtin, Method, Oracle, Progress, Solution, Solve, Solver, Status, Step};
