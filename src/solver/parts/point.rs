//! A point with its image, so that combinations of points cost no product.

use crate::linalg::vector;
use crate::solver::Oracle;

/// x and Ax.
#[derive(Clone)]
pub struct Point {
    pub x: Vec<f64>,
    pub image: Vec<f64>,
}

impl Point {
    pub fn zero(oracle: &Oracle) -> Self {
        Self {
            x: vec![0.0; oracle.cols()],
            image: vec![0.0; oracle.rows()],
        }
    }

    /// The starting point. It costs a product unless it is zero.
    pub fn start(oracle: &Oracle) -> Self {
        let mut point = Self::zero(oracle);
        point.x = oracle.start();
        if vector::nonzeros(&point.x) > 0 {
            oracle.apply(&point.x, &mut point.image);
        }
        point
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.x.copy_from_slice(&other.x);
        self.image.copy_from_slice(&other.image);
    }

    /// self = from + weight·(to − from).
    pub fn set_between(&mut self, from: &Self, to: &Self, weight: f64) {
        let between = |from: f64, to: f64| from + weight * (to - from);
        vector::map_pairs(&mut self.x, &from.x, &to.x, between);
        vector::map_pairs(&mut self.image, &from.image, &to.image, between);
    }
}
