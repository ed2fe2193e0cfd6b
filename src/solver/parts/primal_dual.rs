//! The saddle point of ⟨Ax, y⟩ + g(x) − f*(y), by a prox step in each variable.

use std::mem::swap;

use super::point::Point;
use crate::linalg::vector;
use crate::referee::Hints;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, Parameter};
use crate::solver::{Kept, Oracle};
use crate::{Error, Result};

pub const NEEDS: &[Need] = &[Need::ProxOfLoss, Need::Convex];

pub const RATIO: Parameter = Parameter::new(
    "ratio",
    Domain::Positive,
    "the dual step over the primal one (1)",
);

/// Each variable with its image, now and a step before. A step may be taken again until `advance`.
pub struct PrimalDual {
    pub x: Point,
    pub last_x: Point,
    /// y, and Aᵀy as its image.
    pub y: Point,
    pub last_y: Point,
    /// What the last prox of g and the last of f* were given, and their lengths τ and σ.
    arguments: [(Vec<f64>, f64); 2],
    /// On a smooth loss it is judged by x alone, as its rivals are.
    shows_dual: bool,
}

impl PrimalDual {
    /// From y = 0, with no move behind it.
    pub fn new(oracle: &Oracle) -> Self {
        let (x, Point { x: cols, image }) = (Point::start(oracle), Point::zero(oracle));
        let y = Point {
            x: image.clone(),
            image: cols.clone(),
        };
        Self {
            last_x: x.clone(),
            x,
            last_y: y.clone(),
            y,
            arguments: [(cols, 0.0), (image, 0.0)],
            shows_dual: oracle.problem.loss().cornered().is_some(),
        }
    }

    pub fn advance_x(&mut self) {
        swap(&mut self.x, &mut self.last_x);
    }

    pub fn advance_y(&mut self) {
        swap(&mut self.y, &mut self.last_y);
    }

    /// y = prox_σf*(y⁻ + σA(x + θ(x − x⁻))), and Aᵀy: one product.
    pub fn step_y(&mut self, oracle: &Oracle, sigma: f64, theta: f64) -> Result<()> {
        let loss = (oracle.problem.loss().proximal())
            .ok_or_else(|| Error::unsupported("the prox of this loss is not known"))?;
        let (argument, length) = &mut self.arguments[1];
        let terms = [&self.last_y.x[..], &self.x.image, &self.last_x.image];
        vector::rewrite(argument, terms, |_, [y, new, old]| {
            y + sigma * (new + theta * (new - old))
        });
        *length = sigma;
        self.y.x.copy_from_slice(argument);
        oracle.count(|calls| calls.gradient += 1);
        loss.conjugate_prox(&mut self.y.x, sigma);
        oracle.adjoint(&self.y.x, &mut self.y.image);
        Ok(())
    }

    /// x = prox_τg(x⁻ − τAᵀ(y + θ(y − y⁻))), and Ax: one product.
    pub fn step_x(&mut self, oracle: &Oracle, tau: f64, theta: f64) {
        let (argument, length) = &mut self.arguments[0];
        let terms = [&self.last_x.x[..], &self.y.image, &self.last_y.image];
        vector::rewrite(argument, terms, |_, [x, new, old]| {
            x - tau * (new + theta * (new - old))
        });
        *length = tau;
        self.x.x.copy_from_slice(argument);
        oracle.prox(&mut self.x.x, tau);
        oracle.apply(&self.x.x, &mut self.x.image);
    }

    pub fn kept(&self) -> Kept<'_> {
        let [(of_g, tau), (of_f, sigma)] = &self.arguments;
        let hints = Hints {
            dual: Some(&self.y.x),
            steps: (*tau > 0.0).then_some([(of_g, *tau), (of_f, *sigma)]),
        };
        Kept::hinting(&self.x, self.shows_dual.then_some(hints))
    }
}

/// How far the move from `old` to `new` was stretched in its image, beyond round-off: a lower bound on ‖A‖.
pub fn stretch(new: &Point, old: &Point) -> f64 {
    let moved = vector::distance_squared(&new.x, &old.x).sqrt();
    let image = vector::distance_squared(&new.image, &old.image).sqrt();
    let hidden = f64::EPSILON * vector::norm(&new.x);
    match moved {
        0.0 => 0.0,
        _ => image / (moved + hidden),
    }
}
