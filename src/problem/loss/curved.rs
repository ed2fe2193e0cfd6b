//! What a loss offers to Newton's method.

use crate::operator::Weighing;

/// The least curvature of an exponential term that is far from its b, as a share of its slope.
pub const LEAST_CURVATURE: f64 = 1e-2;

/// The curvature of a loss at a point: `scale` times the H of `weighing`.
#[derive(Clone)]
pub struct Curvature {
    pub scale: f64,
    pub weighing: Weighing,
}

impl Default for Curvature {
    fn default() -> Self {
        Self {
            scale: 1.0,
            weighing: Weighing::default(),
        }
    }
}

/// How the quadratic model of a loss relates to the loss.
#[derive(Clone, Copy, PartialEq)]
pub enum Fidelity {
    /// It is the loss.
    Exact,
    /// It lies above the loss, and only its scale depends on the point.
    Above,
    /// It holds nearby, and changes smoothly.
    Local,
    /// It holds up to the next corner, and then jumps.
    Piecewise,
}

/// The ways in which a loss falls for ever.
pub struct Escape {
    /// For each row, the sign of the moves of z that lower its term; 0 if it must stay level.
    /// With classes, these are moves beside that of the own class.
    pub sides: Vec<f64>,
    /// What it means for the data if some Ax moves no row the other way.
    pub cause: &'static str,
}

/// A convex loss with a quadratic model at every point.
pub trait Curved: Sync {
    /// f(z), with ∇f(z) in `slopes`. `curvature` is fresh, or was last filled by this loss.
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64;

    /// The same, but a loss that [ignores constants](Self::ignores_constants) adds to z the one
    /// that it has found best, so that its next search starts there.
    fn shift_and_expand(
        &self,
        z: &mut [f64],
        slopes: &mut [f64],
        curvature: &mut Curvature,
    ) -> f64 {
        self.expand(z, slopes, curvature)
    }

    /// The same from a constant that is nearly the best, with no more than a linear correction of it.
    fn shift_once(&self, z: &mut [f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        self.shift_and_expand(z, slopes, curvature)
    }

    /// The value without the search for the best constants, where that may be long.
    fn unshifted_value(&self, _z: &[f64]) -> Option<f64> {
        None
    }

    fn fidelity(&self) -> Fidelity;

    /// If z has a number for each of so many classes in each row, of which only the differences
    /// count. A constant is then one for each class.
    fn classes(&self) -> Option<usize> {
        None
    }

    /// The constant at which the search for the best one should begin, and `expand` of z plus that.
    fn first_expansion(
        &self,
        z: &[f64],
        slopes: &mut [f64],
        curvature: &mut Curvature,
    ) -> [f64; 2] {
        [0.0, self.expand(z, slopes, curvature)]
    }

    /// Whether adding a constant to z changes nothing.
    fn ignores_constants(&self) -> bool {
        false
    }

    /// Gives curvature to the `rows` that have none at z but are likely to meet a corner, judging
    /// by the slopes that the last model `expected` and by the rows that it had.
    fn foresee_corners(&self, _z: &[f64], _last: Option<[&[f64]; 2]>, _rows: &mut [f64]) {}

    /// The sum of the magnitudes of its terms, if they may cancel.
    fn size_of_terms(&self, _z: &[f64]) -> f64 {
        0.0
    }

    fn escape(&self) -> Option<Escape> {
        None
    }

    /// The limit of f(tz)/t for large t, if that is negative.
    fn final_slope(&self, _z: &[f64]) -> f64 {
        0.0
    }
}
