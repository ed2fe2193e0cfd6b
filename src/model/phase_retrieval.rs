//! PhaseLift: x from b = |Ax|², as the leading eigenvector of a positive semidefinite X ≈ xxᴴ.

use super::checks::{check_finite, check_room, real_vector};
use super::layout::Layout;
use super::strength::{Strength, strength_setters};
use super::{Answer, Defaults, Model, Posed};
use crate::linalg::decompose::rank;
use crate::linalg::hermitian::{self, Eigen};
use crate::linalg::{Array, DenseMatrix, Matrix, vector};
use crate::operator::{Lifted, Operator};
use crate::problem::Problem;
use crate::problem::loss::Squares;
use crate::problem::penalty::PositiveTrace;
use crate::text::short;
use crate::{Error, Result};

/// x from b = |Ax|², by min ½‖diag(AXAᴴ) − b‖² + ρ·tr X over X ⪰ 0.
///
/// Its variable `x` is the leading factor of X, and its fact `rank` that of X.
///
/// ```
/// use proxbench::{Model, PhaseRetrieval};
///
/// let a = ndarray::array![[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
/// let fit = PhaseRetrieval::new(&a, vec![4.0, 1.0, 9.0, 1.0]).rho_ratio(1e-3).solve()?;
/// assert!((fit.x()[0] - 2.0).abs() < 0.02 && (fit.x()[1] - 1.0).abs() < 0.02);
/// # Ok::<(), proxbench::Error>(())
/// ```
#[derive(Clone)]
pub struct PhaseRetrieval {
    a: Array,
    b: Array,
    pub(crate) truth: Option<Array>,
    pub(crate) strength: Option<Strength>,
}

impl PhaseRetrieval {
    /// Takes a real or complex A, and the squared magnitudes b.
    pub fn new(a: impl Into<Array>, b: impl Into<Array>) -> Self {
        Self {
            a: a.into(),
            b: b.into(),
            truth: None,
            strength: None,
        }
    }

    strength_setters!(strength);
}

impl Model for PhaseRetrieval {
    fn pose(self) -> Result<Posed> {
        let a = self.a;
        let (count, side, is_complex) = (a.rows(), a.cols(), a.imag.is_some());
        check_room(count.max(side), side)?;
        check_finite(&a)?;
        let b = real_vector(self.b, count)?;
        let imag = a
            .imag
            .map_or_else(|| DenseMatrix::zeros(count, side), Matrix::into_dense);
        let lifted = Lifted::new(&a.real.into_dense(), &imag);
        let rho = Strength::resolve(self.strength, || {
            let mut pull = vec![0.0; side * side];
            lifted.adjoint(&b, &mut pull);
            let largest =
                hermitian::eigen(&pull, side).and_then(|eigen| eigen.values.last().copied());
            largest.ok_or_else(|| Error::data("A is empty, or its products overflow"))
        })?;
        Error::check_positive("ρ", rho)?;
        let problem = Problem::new(lifted, Squares::new(b)?, PositiveTrace { rho, side })?;
        let formula = format!("½‖diag(AXAᴴ) − b‖² + ρ·tr X for X ⪰ 0, ρ = {}", short(rho));
        let truth = self
            .truth
            .map(|truth| Layout::COMPLEX_VECTOR.flatten(&truth));
        let posed = Posed::new(problem, formula, move |packed| {
            let eigen = hermitian::eigen(packed, side);
            let x = eigen
                .as_ref()
                .map_or_else(|| vec![f64::NAN; 2 * side], leading_factor);
            let mut signal = Layout::COMPLEX_VECTOR.array(&x);
            signal.imag.take_if(|_| !is_complex);
            let mut answer = Answer::of("x", signal);
            answer
                .facts
                .extend(eigen.map(|eigen| ("rank", rank(&eigen.values))));
            answer.facts.extend(
                truth
                    .as_ref()
                    .map(|truth| ("relative_error", error_up_to_phase(&x, truth))),
            );
            answer
        });
        Ok(posed.with(Some(rho), Defaults::field_guide()))
    }
}

/// The x whose xxᴴ is nearest to X, turned so that its largest entry is positive.
fn leading_factor(eigen: &Eigen) -> Vec<f64> {
    let last = eigen.values.len() - 1;
    let entries = || eigen.real.column(last).iter().zip(eigen.imag.column(last));
    let largest = entries().max_by(|a, b| a.0.hypot(*a.1).total_cmp(&b.0.hypot(*b.1)));
    let (sin, cos) = largest.map_or(0.0, |(re, im)| im.atan2(*re)).sin_cos();
    let length = eigen.values[last].max(0.0).sqrt();
    let turned = entries().flat_map(|(re, im)| [re * cos + im * sin, im * cos - re * sin]);
    turned.map(|part| length * part).collect()
}

/// The least ‖cx − truth‖/‖truth‖ over |c| = 1.
fn error_up_to_phase(x: &[f64], truth: &[f64]) -> f64 {
    let pairs = x.chunks_exact(2).zip(truth.chunks_exact(2));
    let across: f64 = pairs
        .map(|(x, truth)| x[0] * truth[1] - x[1] * truth[0])
        .sum();
    let overlap = vector::dot(x, truth).hypot(across);
    let squared = vector::norm_squared(x) + vector::norm_squared(truth) - 2.0 * overlap;
    squared.abs().sqrt() / vector::norm(truth)
}
