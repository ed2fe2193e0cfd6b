//! The proximal optimized gradient method (Taylor, Hendrickx and Glineur), with the gradient restart
//! of Kim and Fessler. With μ = 1/L, t⁺ = (1 + √(1 + 4t²))/2 and w⁺ = x − μ∇f(x):
//!
//! z⁺ = w⁺ + (t − 1)/t⁺·(w⁺ − w) + t/t⁺·(w⁺ − x) + (t − 1)/t⁺·(μ/γ)(z − x),
//! γ⁺ = μ(2t + t⁺ − 1)/t⁺  and  x⁺ = prox_γ⁺(z⁺).
//!
//! The gradient enters z⁺ with the factor −γ⁺, so this is a proximal gradient step from an anchor.

use std::mem::swap;

use crate::Result;
use crate::linalg::vector;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, L0, MU0, Parameter, Parameters};
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::{Kept, Oracle, Solver, Step};

const RESTART: Parameter = Parameter::new(
    "restart",
    Domain::Choice(&["gradient", "none"]),
    "drop the momentum after a step that went uphill, or never (gradient)",
);

pub const POGM: Entry = Entry {
    name: "pogm",
    label: "POGM",
    summary: "the proximal optimized gradient method, with μ = 1/L and a gradient restart",
    needs: &[Need::Gradient, Need::Lipschitz],
    parameters: &[MU0, L0, RESTART],
    start,
};

struct Pogm {
    /// Its trial point is x.
    prox: ProxStep,
    /// (x − w) + (μ/γ)(z − x), which (t − 1)/t⁺ multiplies.
    momentum: Vec<f64>,
    anchor: Vec<f64>,
    /// The last x − μG, for the composite gradient G; `None` if it never restarts.
    y: Option<Vec<f64>>,
    mu: f64,
    t: f64,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let mut prox = ProxStep::new(oracle);
    prox.trial = Point::start(oracle);
    Ok(Box::new(Pogm {
        prox,
        momentum: vec![0.0; oracle.cols()],
        anchor: vec![0.0; oracle.cols()],
        y: (parameters.choice(&RESTART) != Some("none")).then(|| oracle.start()),
        mu: parameters.fixed_mu(oracle)?,
        t: 1.0,
    }))
}

impl Solver for Pogm {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (prox, mu, t) = (&mut self.prox, self.mu, self.t);
        self.t = 0.5 * (1.0 + (1.0 + 4.0 * t * t).sqrt());
        let (weight, stretch) = ((t - 1.0) / self.t, (2.0 * t + self.t - 1.0) / self.t);
        swap(&mut prox.base, &mut prox.trial);
        vector::map_pairs(&mut self.anchor, &prox.base.x, &self.momentum, |x, push| {
            x + weight * push
        });
        prox.take_from(oracle, Some(&self.anchor), stretch * mu);
        // μG = (anchor − x⁺)·μ/γ⁺, and the gradients in w⁺ and z⁺ cancel.
        let points = [&prox.base.x[..], &prox.trial.x, &self.anchor];
        let fall = |new: f64, anchor: f64| (anchor - new) / stretch;
        vector::rewrite(&mut self.momentum, points, |_, [old, new, anchor]| {
            (new - old) + fall(new, anchor)
        });
        if let Some(y) = &mut self.y {
            let [old, new, anchor] = points;
            let rise = vector::sum_over([old, new, anchor, y], |[old, new, anchor, y]| {
                fall(new, anchor) * (old - fall(new, anchor) - y)
            });
            vector::rewrite(y, points, |_, [old, new, anchor]| old - fall(new, anchor));
            if rise > 0.0 {
                self.t = 1.0;
            }
        }
        Ok(Step::new(mu, 0))
    }

    fn x(&self) -> &[f64] {
        &self.prox.trial.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::image(&self.prox.trial)
    }
}
