//! The support vector machine by its dual, (23) of the field guide.

use std::sync::Arc;

use super::answer::{Point, Translation};
use super::checks::{check_finite, real, real_of_shape, real_vector};
use super::{Answer, Defaults, Model, Posed};
use crate::linalg::vector::ExactSum;
use crate::linalg::{Array, DenseMatrix, Matrix, SparseMatrix, vector};
use crate::operator::{Operator, Stored};
use crate::problem::Problem;
use crate::problem::loss::{SvmDual, signed_labels};
use crate::problem::penalty::Entrywise;
use crate::text::short;
use crate::{Error, Result};

/// min Σ max(0, 1 − bᵢ·aᵢᵀw) + ½ρ‖w‖², with the exact hinge and no intercept; ρ is 1/C.
///
/// Its variables are `w` and `dual`. The objective is that of the dual. The gap is that between
/// it and the fact `primal_objective`, which is that of `w`, as a share of the latter.
///
/// ```
/// use proxbench::{Model, Svm};
///
/// let points = ndarray::array![[2.0, 0.0], [-2.0, 0.0], [4.0, 1.0]];
/// let fit = Svm::new(&points, vec![1.0, -1.0, 1.0], 0.1).solve()?;
/// assert!((fit.x()[0] - 0.5).abs() < 1e-6);
/// # Ok::<(), proxbench::Error>(())
/// ```
#[derive(Clone)]
pub struct Svm {
    points: Array,
    labels: Array,
    rho: f64,
}

impl Svm {
    /// Takes a point in each row, and its label, of two classes.
    pub fn new(points: impl Into<Array>, labels: impl Into<Array>, rho: f64) -> Self {
        Self {
            points: points.into(),
            labels: labels.into(),
            rho,
        }
    }
}

impl Model for Svm {
    fn pose(self) -> Result<Posed> {
        let rho = self.rho;
        Error::check_positive("ρ", rho)?;
        check_finite(&self.points)?;
        let points = &real(self.points)?;
        Error::check_size("A", vector::norm_inf(points.stored_values()))?;
        let labels = real_vector(self.labels, points.rows())?;
        let features = points.cols();
        let a = Arc::new(Stored::new(signed_points_over_ones(
            points,
            &signed_labels(labels)?,
        )?));
        let bounds = Entrywise::between(0.0, rho.recip());
        let mut problem =
            Problem::from_shared(a.clone(), Arc::new(SvmDual { features }), Arc::new(bounds))?;
        problem.dual_origin = Some(0.0);
        let formula = format!(
            "½‖w‖² − Σ xᵢ for w = Σ xᵢbᵢaᵢ and 0 ≤ x ≤ 1/ρ, the dual of Σ max(0, 1 − bᵢ·aᵢᵀw) + ½ρ‖w‖², ρ = {}",
            short(rho)
        );
        let posed = Posed::translated(problem, formula, Arc::new(Primal { a, rho }));
        Ok(posed.with(Some(rho), Defaults::field_guide()))
    }
}

struct Primal {
    a: Arc<Stored>,
    rho: f64,
}

impl Primal {
    /// 1 less the margin of point i, rounded once.
    fn exact_lack(&self, i: usize, w: &[f64]) -> f64 {
        let less = |sum: ExactSum, (entry, w): (&f64, &f64)| sum.plus(-entry, *w);
        let one = ExactSum::default().plus(1.0, 1.0);
        match self.a.view().matrix() {
            Matrix::Dense(a) => a.column(i).iter().zip(w).fold(one, less),
            Matrix::Sparse(a) => {
                let (features, entries) = a.column(i);
                let met = features.iter().map_while(|&j| w.get(j as usize));
                entries.iter().zip(met).fold(one, less)
            }
        }
        .rounded()
    }

    /// The objective at w, and the share of the labels that it gets right.
    fn measure(&self, w: &[f64]) -> [f64; 2] {
        let mut margins = vec![0.0; self.a.cols()];
        self.a.adjoint(&[w, &[0.0]].concat(), &mut margins);
        // With a small ρ‖w‖², the round-off of a support vector's margin would be more than the gap.
        let lack = |(i, margin): (usize, &f64)| match 1.0 - margin {
            lack if lack.abs() < 1e-6 => self.exact_lack(i, w),
            lack => lack,
        };
        let hinge: f64 = margins
            .iter()
            .enumerate()
            .map(|point| lack(point).max(0.0))
            .sum();
        let right = margins.iter().filter(|&&margin| margin > 0.0).count();
        [
            hinge + 0.5 * self.rho * vector::norm_squared(w),
            right as f64 / margins.len() as f64,
        ]
    }
}

impl Translation for Primal {
    /// Σ xᵢbᵢaᵢ cancels where a feature is large, so w is the dual point that the gap is about. It is
    /// stretched so that round-off leaves no support vector inside the margin.
    fn answer(&self, point: &Point) -> Answer {
        let source = if point.dual.is_empty() {
            point.image
        } else {
            point.dual
        };
        let w: Vec<f64> = source[..source.len() - 1]
            .iter()
            .map(|w| w * (1.0 + 1e-14))
            .collect();
        let ([objective, accuracy], mut answer) =
            (self.measure(&w), Answer::of("w", Array::column(&w)));
        answer.variables.push(("dual", Array::column(point.x)));
        let support = vector::nonzeros(point.x) as f64;
        answer.facts = vec![
            ("primal_objective", objective),
            ("support_vectors", support),
            ("accuracy", accuracy),
        ];
        answer
    }

    fn primal(&self, w: &Array) -> Option<Result<[f64; 2]>> {
        let w = real_of_shape("x", w, (self.a.rows() - 1, 1));
        Some(w.map(|w| [self.measure(w.values())[0], self.rho]))
    }
}

/// Column i is point i times its label, and then a 1; so Ax is w, and then Σ xᵢ.
fn signed_points_over_ones(points: &Matrix, labels: &[f64]) -> Result<Matrix> {
    let features = points.cols();
    let Matrix::Sparse(sparse) = points else {
        let entry = |j, i: usize| {
            if j < features {
                labels[i] * points.get(i, j)
            } else {
                1.0
            }
        };
        return Ok(Matrix::Dense(DenseMatrix::from_fn(
            features + 1,
            labels.len(),
            entry,
        )));
    };
    let by_point = sparse.transposed();
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for (i, label) in labels.iter().enumerate() {
        let (own, entries) = by_point.column(i);
        indices.extend(own.iter().copied().chain([features as u32]));
        values.extend(entries.iter().map(|entry| label * entry).chain([1.0]));
        starts.push(values.len());
    }
    SparseMatrix::from_columns(features + 1, starts, indices, values).map(Matrix::Sparse)
}
