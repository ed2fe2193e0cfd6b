//! Total-variation denoising of a grey picture.

use std::sync::Arc;

use super::answer::{Point, Translation};
use super::checks::{real_dense, real_of_shape};
use super::{Answer, Defaults, Model, Posed};
use crate::linalg::{Array, DenseMatrix, vector};
use crate::operator::{Boundary, GradientAdjoint, Operator};
use crate::problem::Problem;
use crate::problem::loss::Squares;
use crate::problem::penalty::{UnitBalls, total_length};
use crate::solver::stopping::Rule;
use crate::text::short;
use crate::{Error, Result};

/// min ½‖u − f‖² + ρ·TV(u) by its dual, (20) of the field guide, with u = f − ρ∇ᵀx.
///
/// Its variables are `image` and `dual`. The objective is that of the dual. The gap is that
/// between it and the fact `primal_objective`, which is that of `image`, as a share of the latter.
///
/// ```
/// use proxbench::{Denoising, Model};
///
/// let noisy = ndarray::array![[0.4, 0.6], [0.6, 0.4]];
/// let fit = Denoising::new(&noisy, 1.0).solve()?;
/// assert!(fit.x().iter().all(|pixel| (pixel - 0.5).abs() < 1e-3));
/// # Ok::<(), proxbench::Error>(())
/// ```
#[derive(Clone)]
pub struct Denoising {
    noisy: Array,
    rho: f64,
    pub(crate) boundary: Boundary,
}

impl Denoising {
    /// Takes the grey levels f.
    pub fn new(noisy: impl Into<Array>, rho: f64) -> Self {
        Self {
            noisy: noisy.into(),
            rho,
            boundary: Boundary::Mirror,
        }
    }
}

impl Model for Denoising {
    fn pose(self) -> Result<Posed> {
        let (noisy, rho) = (real_dense(self.noisy)?, self.rho);
        Error::check_positive("ρ", rho)?;
        let (height, width) = (noisy.rows(), noisy.cols());
        let boundary = self.boundary;
        let a = move || GradientAdjoint {
            height,
            width,
            boundary,
        };
        // The mean only adds a constant to the dual, which would make its relative gap look small.
        let mean = vector::sum(noisy.values()) / (height * width) as f64;
        let target: Vec<f64> = noisy
            .values()
            .iter()
            .map(|pixel| (pixel - mean) / rho)
            .collect();
        let origin = 0.5 * vector::norm_squared(&target);
        let mut problem = Problem::new(a(), Squares::new(target)?, UnitBalls { width: 2 })?;
        problem.dual_origin = Some(origin);
        let formula = format!(
            "½‖∇ᵀx − (f − mean)/ρ‖² for ‖xᵢⱼ‖ ≤ 1, the dual of ½‖u − f‖² + ρ·TV(u), ρ = {}",
            short(rho)
        );
        let defaults = Defaults {
            // This gap puts the picture within about a thousandth of its spread from the solution.
            solve_stop: Some((Rule::Gap, 1e-6)),
            ..Defaults::field_guide()
        };
        let primal = Arc::new(Primal { a: a(), noisy, rho });
        Ok(Posed::translated(problem, formula, primal).with(Some(rho), defaults))
    }
}

struct Primal {
    a: GradientAdjoint,
    noisy: DenseMatrix,
    rho: f64,
}

impl Primal {
    fn objective(&self, image: &[f64]) -> f64 {
        let mut slopes = vec![0.0; self.a.cols()];
        self.a.adjoint(image, &mut slopes);
        0.5 * vector::distance_squared(image, self.noisy.values())
            + self.rho * total_length(&slopes, 2)
    }
}

impl Translation for Primal {
    fn answer(&self, point: &Point) -> Answer {
        let mut image = self.noisy.clone();
        vector::add_scaled(image.values_mut(), -self.rho, point.image);
        let mut answer = Answer::of("image", image.clone());
        answer.variables.push(("dual", Array::column(point.x)));
        answer
            .facts
            .push(("primal_objective", self.objective(image.values())));
        answer.pictures = vec![("noisy", self.noisy.clone()), ("denoised", image)];
        answer
    }

    fn primal(&self, image: &Array) -> Option<Result<[f64; 2]>> {
        let image = real_of_shape("x", image, (self.noisy.rows(), self.noisy.cols()));
        Some(image.map(|image| [self.objective(image.values()), self.rho * self.rho]))
    }
}
