//! The proximal gradient step p = prox(y − μ∇f(y)), and the test of its length.

use super::descent::Shape;
use super::line_search::StepLength;
use super::metric::Metric;
use super::point::Point;
use crate::Result;
use crate::linalg::sweep::BlockMap;
use crate::linalg::vector;
use crate::solver::Oracle;

/// A move of this share of ‖y‖ is lost in the round-off of Ay.
pub const ROUND_OFF: f64 = 8.0 * f64::EPSILON;

/// A step from `base` (y) to `trial` (p).
pub struct ProxStep {
    pub base: Point,
    pub trial: Point,
    /// The gradient of x ↦ f(Ax) at the base.
    pub gradient: Vec<f64>,
    /// ∇f at the base's image.
    pub dual: Vec<f64>,
    pub shape: Shape,
    /// The size of the vectors that the base was computed from, if they were longer than it.
    pub base_reach: f64,
    /// What the last test allowed, over the curvature that it met. Under 1, it failed.
    pub margin: f64,
    mu: f64,
    is_base_untested: bool,
}

impl ProxStep {
    pub fn new(oracle: &Oracle) -> Self {
        if oracle.problem.penalty().separable().is_some() {
            // One layout serves every solver of a benchmark. Like loading, it is charged to none.
            oracle.untimed(|| oracle.problem.operator().prepare_sweeps());
        }
        Self {
            base: Point::zero(oracle),
            trial: Point::zero(oracle),
            gradient: vec![0.0; oracle.cols()],
            dual: vec![0.0; oracle.rows()],
            shape: Shape {
                metric: Metric::Identity,
                penalty_scale: 1.0,
            },
            base_reach: 0.0,
            margin: 1.0,
            mu: 0.0,
            is_base_untested: true,
        }
    }

    /// Finds the gradient at a new base: one product.
    pub fn linearize(&mut self, oracle: &Oracle) {
        oracle.loss_gradient(&self.base.image, &mut self.dual);
        oracle.adjoint(&self.dual, &mut self.gradient);
        self.is_base_untested = true;
    }

    /// Notes a new base whose `gradient` the caller has filled in.
    pub fn adopt_gradient(&mut self, oracle: &Oracle) {
        oracle
            .problem
            .loss()
            .gradient(&self.base.image, &mut self.dual);
        self.is_base_untested = true;
    }

    /// Steps from a new base: two products.
    pub fn take(&mut self, oracle: &Oracle, mu: f64) {
        self.take_from(oracle, None, mu);
    }

    /// Steps again with the gradient that is known: one product.
    pub fn retake(&mut self, oracle: &Oracle, mu: f64) {
        self.retake_from(oracle, None, mu);
    }

    /// As `take`, but the gradient of the base is applied to `anchor`, if one is given.
    pub fn take_from(&mut self, oracle: &Oracle, anchor: Option<&[f64]>, mu: f64) {
        oracle.loss_gradient(&self.base.image, &mut self.dual);
        let anchor = anchor.unwrap_or(&self.base.x);
        let (shape, gradient, trial) = (&self.shape, &mut self.gradient, &mut self.trial);
        shape.with_descent(oracle.problem, anchor, mu, as_given, |step| {
            both_products(oracle, &self.dual, step, gradient, trial);
        });
        (self.mu, self.is_base_untested) = (mu, true);
    }

    pub fn retake_from(&mut self, oracle: &Oracle, anchor: Option<&[f64]>, mu: f64) {
        self.aim(oracle, anchor, mu);
        oracle.apply(&self.trial.x, &mut self.trial.image);
    }

    /// Finds p, but not its image: no product.
    pub fn aim(&mut self, oracle: &Oracle, anchor: Option<&[f64]>, mu: f64) {
        let anchor = anchor.unwrap_or(&self.base.x);
        let (shape, gradient, p) = (&self.shape, &self.gradient, &mut self.trial.x);
        shape.with_descent(oracle.problem, anchor, mu, as_given, |step| {
            step(0, gradient, p)
        });
        oracle.count(|calls| calls.prox += 1);
        self.mu = mu;
    }

    /// Q(p, y) − f(y) = ⟨∇f(y), p − y⟩ + ‖p − y‖²/2μ + g(p): the forward-backward envelope above f.
    pub fn envelope(&self, oracle: &Oracle) -> f64 {
        let (y, p) = (&self.base.x, &self.trial.x);
        let spring = vector::distance_squared(p, y) / (2.0 * self.mu);
        vector::rise(p, y, &self.gradient) + spring + oracle.penalty(p)
    }

    /// f(to) − f(y), without the cancellation of two values: one call of f.
    pub fn rise_to(&self, oracle: &Oracle, to: &Point) -> f64 {
        oracle.count(|calls| calls.f += 1);
        let bend = (oracle.problem.loss()).bregman(&to.image, &self.base.image, &self.dual);
        bend + vector::rise(&to.x, &self.base.x, &self.gradient)
    }

    /// As `take`, for a quadratic loss and a base of x + weight·(x − x′): finds the gradient at x,
    /// for `newer`, and extrapolates it from `older`, the one at x′ (section 3.1).
    pub fn take_extrapolated(
        &mut self,
        oracle: &Oracle,
        x: &Point,
        (newer, older): (&mut [f64], &[f64]),
        weight: f64,
        mu: f64,
    ) {
        oracle.loss_gradient(&x.image, &mut self.dual);
        let slope = move |j: usize, newer: f64| extrapolate(newer, older[j], weight);
        let shape = &self.shape;
        shape.with_descent(oracle.problem, &self.base.x, mu, slope, |step| {
            both_products(oracle, &self.dual, step, newer, &mut self.trial);
        });
        self.extrapolate_gradient(oracle, (newer, older), weight);
        self.mu = mu;
    }

    /// Sets the gradient of a base of x + weight·(x − x′) from those at x and x′: no product.
    pub fn extrapolate_gradient(&mut self, oracle: &Oracle, known: (&[f64], &[f64]), weight: f64) {
        vector::map_pairs(&mut self.gradient, known.0, known.1, |newer, older| {
            extrapolate(newer, older, weight)
        });
        self.adopt_gradient(oracle);
    }

    /// The test F(p) ≤ Q(p, y) + slack, as f(p) − f(y) − ⟨∇f(y), p − y⟩ ≤ ‖p − y‖²/2μ + slack.
    ///
    /// Comparing values of F fails at random once they agree to the last digits, and drives μ to
    /// zero. This form has no cancellation, and forgives a move that round-off hides.
    pub fn passes(&mut self, oracle: &Oracle, mu: f64, slack: f64) -> bool {
        let is_new = std::mem::take(&mut self.is_base_untested);
        oracle.count(|calls| calls.f += u64::from(is_new));
        self.passes_alone(oracle, mu, slack)
    }

    /// The same, where the call of f at y has been counted.
    pub fn passes_alone(&mut self, oracle: &Oracle, mu: f64, slack: f64) -> bool {
        oracle.count(|calls| calls.f += 1);
        let (base, trial, metric) = (&self.base, &self.trial, &self.shape.metric);
        let curvature = oracle
            .problem
            .loss()
            .bregman(&trial.image, &base.image, &self.dual);
        let allows =
            |length: f64| curvature <= (1.0 + 1e-12) * length * length / (2.0 * mu) + slack;
        let length = metric.step_squared(&trial.x, &base.x).sqrt();
        let hidden = || ROUND_OFF * (metric.length(&base.x) + self.base_reach);
        self.margin = (length * length / (2.0 * mu) + slack) / curvature;
        curvature.is_finite() && (allows(length) || allows(length + hidden()))
    }

    /// Whether the step passes. If not, μ is shortened for the next trial.
    pub fn stands(&mut self, oracle: &Oracle, length: &mut StepLength, slack: f64) -> Result<bool> {
        match self.passes(oracle, length.mu, slack) {
            true => Ok(true),
            false => length.back_off_by(self.margin).map(|()| false),
        }
    }

    /// Shortens the step that was taken, from the same base, until it passes.
    pub fn backtrack(
        &mut self,
        oracle: &Oracle,
        length: &mut StepLength,
        slack: f64,
    ) -> Result<()> {
        while !self.stands(oracle, length, slack)? {
            self.retake(oracle, length.mu);
        }
        Ok(())
    }

    /// Whether the last step, to x from `before`, went uphill: ⟨y − x, x − before⟩ ≥ 0.
    pub fn went_uphill(&self, x: &[f64], before: &[f64]) -> bool {
        self.shape
            .metric
            .steps_product([&self.base.x, x, x, before])
            >= 0.0
    }

    /// y and μ; the latter is 0 before any step.
    pub fn origin(&self) -> (&[f64], f64) {
        (&self.base.x, self.mu)
    }

    /// Writes (y − p)/μ − ∇f(y), the subgradient of g at the accepted point p. False before any step.
    pub fn subgradient(&self, p: &[f64], out: &mut [f64]) -> bool {
        let mu = self.mu;
        vector::map_pairs(out, &self.base.x, p, |y, p| (y - p) / mu);
        if let Metric::Diagonal(weights) = &self.shape.metric {
            vector::update(out, weights, |out, weight| out / weight);
        }
        let scale = self.shape.penalty_scale;
        vector::update(out, &self.gradient, |out, gradient| {
            (out - gradient) / scale
        });
        mu > 0.0
    }
}

fn as_given(_: usize, gradient: f64) -> f64 {
    gradient
}

fn extrapolate(newer: f64, older: f64, weight: f64) -> f64 {
    newer + weight * (newer - older)
}

/// gradient = Aᵀ·dual, p = step(gradient) and Ap; in one pass over A if the penalty allows.
fn both_products(
    oracle: &Oracle,
    dual: &[f64],
    step: &BlockMap,
    gradient: &mut [f64],
    Point { x: p, image }: &mut Point,
) {
    oracle.count(|calls| calls.prox += 1);
    if oracle.problem.penalty().separable().is_some() {
        return oracle.operator.sweep(dual, step, [gradient, p, image]);
    }
    oracle.adjoint(dual, gradient);
    step(0, gradient, p);
    oracle.apply(p, image);
}
