//! The test that every hand-written operator should pass.

use super::Operator;
use crate::linalg::{Random, vector};
use crate::{Error, Result};

/// Checks ⟨Ax, y⟩ = ⟨x, Aᵀy⟩ on seeded random vectors, and that both products overwrite their
/// output. A wrong adjoint makes every solver converge to the wrong point, or not at all.
pub fn check_adjoint(a: &dyn Operator) -> Result<()> {
    let mut random = Random::new(0);
    for _ in 0..3 {
        let (x, y) = (
            random.normal_vector(a.cols()),
            random.normal_vector(a.rows()),
        );
        let (mut image, mut back) = (vec![f64::NAN; a.rows()], vec![f64::NAN; a.cols()]);
        a.apply(&x, &mut image);
        a.adjoint(&y, &mut back);
        let (left, right) = (vector::dot(&image, &y), vector::dot(&x, &back));
        if !(left - right).is_finite() {
            return Err(Error::data(
                "the operator left NaN or Inf in its output; `apply` and `adjoint` must overwrite every entry",
            ));
        }
        let size = vector::norm(&image) * vector::norm(&y) + vector::norm(&x) * vector::norm(&back);
        if (left - right).abs() > 1e-11 * size {
            return Err(Error::data(format!(
                "`adjoint` is not the adjoint of `apply`: ⟨Ax, y⟩ = {left:e} but ⟨x, Aᵀy⟩ = {right:e}"
            )));
        }
    }
    Ok(())
}
