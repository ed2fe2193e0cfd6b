//! Total-variation denoising of a grey picture.

use super::checks::real_dense;
use super::{Answer, Defaults, Model, Posed};
use crate::linalg::{Array, vector};
use crate::operator::{self, Boundary, GradientAdjoint, Operator};
use crate::problem::Problem;
use crate::problem::loss::Squares;
use crate::problem::penalty::{UnitBalls, total_length};
use crate::solver::stopping::Rule;
use crate::text::number;
use crate::{Error, Result};

/// min ½‖u − f‖² + ρ·TV(u) by its dual, (20) of the field guide, with u = f − ρ∇ᵀx.
///
/// Its variables are `image` and `dual`. The objective and the gap are those of the dual.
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
        let target = noisy
            .values()
            .iter()
            .map(|pixel| (pixel - mean) / rho)
            .collect();
        let problem = Problem::new(a(), Squares::new(target)?, UnitBalls { width: 2 })?;
        let formula = format!(
            "½‖∇ᵀx − (f − mean)/ρ‖² for ‖xᵢⱼ‖ ≤ 1, the dual of ½‖u − f‖² + ρ·TV(u), ρ = {}",
            number(rho)
        );
        let defaults = Defaults {
            // This gap puts the picture within a thousandth of its spread from the solution.
            solve_stop: Some((Rule::Gap, 1e-6)),
            ..Defaults::field_guide()
        };
        let posed = Posed::new(problem, formula, move |x| {
            let mut image = noisy.clone();
            vector::add_scaled(image.values_mut(), -rho, &operator::image_of(&a(), x));
            let mut slopes = vec![0.0; x.len()];
            a().adjoint(image.values(), &mut slopes);
            let misfit = 0.5 * vector::distance_squared(image.values(), noisy.values());
            Answer {
                variables: vec![("image", image.clone().into()), ("dual", Array::column(x))],
                facts: vec![("primal_objective", misfit + rho * total_length(&slopes, 2))],
                pictures: vec![("noisy", noisy.clone()), ("denoised", image)],
            }
        });
        Ok(posed.with(Some(rho), defaults))
    }
}
