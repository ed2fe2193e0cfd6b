//! What can be measured of an iterate. Nothing here is counted or timed.

use super::{Kept, Solver};
use crate::linalg::vector;
use crate::problem::{Bounds, Problem, Reach};

/// Buffers for the measurements of one run.
pub struct Workspace {
    image: Vec<f64>,
    dual: Vec<f64>,
    gradient: Vec<f64>,
    subgradient: Vec<f64>,
}

impl Workspace {
    pub fn new(problem: &Problem) -> Self {
        Self {
            image: vec![0.0; problem.rows()],
            dual: vec![0.0; problem.rows()],
            gradient: vec![0.0; problem.cols()],
            subgradient: vec![0.0; problem.cols()],
        }
    }
}

/// One iterate, open to measurement.
pub struct Probe<'a> {
    pub step: usize,
    pub objective: f64,
    problem: &'a Problem,
    x: &'a [f64],
    kept: Kept<'a>,
    workspace: &'a mut Workspace,
    mu: Option<f64>,
    bounds: Option<Bounds>,
}

/// The length of ∇f(x) + γ, for γ ∈ ∂g(x), and that of the longer of the two.
pub struct Residual {
    pub norm: f64,
    pub scale: f64,
}

impl<'a> Probe<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        solver: &'a dyn Solver,
        workspace: &'a mut Workspace,
        step: usize,
        mu: Option<f64>,
    ) -> Self {
        let (x, kept) = (solver.x(), solver.kept());
        if kept.image.is_none() {
            problem.operator().apply(x, &mut workspace.image);
        }
        let image = kept.image.unwrap_or(&workspace.image);
        Self {
            step,
            objective: kept
                .objective
                .unwrap_or_else(|| problem.objective_at(x, image)),
            problem,
            x,
            kept,
            workspace,
            mu,
            bounds: None,
        }
    }

    pub(super) fn x(&self) -> &[f64] {
        self.x
    }

    fn image(&self) -> &[f64] {
        self.kept.image.unwrap_or(&self.workspace.image)
    }

    /// An objective of +∞ alone is only a point outside a constraint.
    pub(super) fn has_diverged(&self) -> bool {
        let overflows = |v: &[f64]| !vector::norm_squared(v).is_finite();
        match self.objective {
            f64::INFINITY => overflows(self.x) || overflows(self.image()),
            objective => !objective.is_finite(),
        }
    }

    /// Whether the duality gap can be had without a product.
    pub fn gap_is_free(&self) -> bool {
        self.kept.gradient.is_some() || self.kept.lower_bound.is_some()
    }

    fn find_gradient(&mut self) {
        let Workspace {
            image,
            dual,
            gradient,
            ..
        } = self.workspace;
        match self.kept.dual {
            Some(kept) => dual.copy_from_slice(kept),
            None => self
                .problem
                .loss()
                .gradient(self.kept.image.unwrap_or(image), dual),
        }
        match self.kept.gradient {
            Some(kept) => gradient.copy_from_slice(kept),
            None => self.problem.operator().adjoint(dual, gradient),
        }
    }

    /// Bounds on F* from this iterate, or from the solver's own dual point if it has one.
    pub fn bounds(&mut self) -> Option<Bounds> {
        self.bounds_within(f64::INFINITY)
    }

    /// As `bounds`, with no costly search for them where the gap would plainly exceed `wanted`.
    pub(super) fn bounds_within(&mut self, wanted: f64) -> Option<Bounds> {
        if self.bounds.is_none() {
            let (lower, upper) = (
                self.kept.lower_bound.or_else(|| self.lower_bound(wanted))?,
                self.objective,
            );
            self.bounds = Some(Bounds { lower, upper });
        }
        self.bounds
    }

    fn lower_bound(&mut self, wanted: f64) -> Option<f64> {
        self.find_gradient();
        let Workspace {
            dual,
            gradient,
            image,
            ..
        } = self.workspace;
        let (problem, image) = (self.problem, self.kept.image.unwrap_or(image));
        let reach = match problem.dual_value(dual, gradient) {
            Some(f64::NEG_INFINITY) if problem.loss().curved().is_some() => Reach::All,
            Some(scaled) => return Some(scaled),
            None => Reach::Open,
        };
        vector::scale(gradient, -1.0);
        problem.bound_beyond_scaling([self.x, image, gradient], self.objective, reach, wanted)
    }

    /// How much of the objective is round-off.
    pub(super) fn round_off(&mut self) -> f64 {
        let image = self.kept.image.unwrap_or(&self.workspace.image);
        if self.kept.dual.is_none() {
            self.problem
                .loss()
                .gradient(image, &mut self.workspace.dual);
        }
        self.problem
            .round_off(image, self.kept.dual.unwrap_or(&self.workspace.dual))
    }

    /// The largest entry of the residual over the length of its column of A, and the length of
    /// ∇f(Ax) to hold that against. Neither depends on the units of the columns.
    pub(super) fn residual_by_columns(&mut self, norms: &[f64]) -> Residual {
        self.residual();
        let Workspace {
            dual,
            gradient,
            subgradient,
            ..
        } = self.workspace;
        vector::rewrite(subgradient, [gradient, norms], |gamma, [slope, norm]| {
            if slope + gamma == 0.0 {
                0.0
            } else {
                (slope + gamma) / norm.max(f64::MIN_POSITIVE)
            }
        });
        Residual {
            norm: vector::norm_inf(subgradient),
            scale: vector::norm(dual),
        }
    }

    /// As `residual`, with ∇f at the point y that the last step started from: ‖x − y‖/μ.
    pub fn step_residual(&mut self) -> Residual {
        let subgradient = &mut self.workspace.subgradient;
        match self.kept.prox_step {
            Some(step) if step.subgradient(self.x, subgradient) => {
                Residual::of(&step.gradient, subgradient)
            }
            _ => self.residual(),
        }
    }

    /// The residual (40) of Goldstein, Studer and Baraniuk. Where x did not come from a prox
    /// step, γ is that of one more proximal gradient step from x.
    pub fn residual(&mut self) -> Residual {
        self.find_gradient();
        let Workspace {
            gradient,
            subgradient,
            ..
        } = self.workspace;
        if !self
            .kept
            .prox_step
            .is_some_and(|step| step.subgradient(self.x, subgradient))
        {
            let x = self.x;
            let mu = self.mu.filter(|&mu| mu > 0.0).unwrap_or(1.0);
            vector::map_pairs(subgradient, x, gradient, |x, slope| x - mu * slope);
            self.problem.penalty().prox(subgradient, mu);
            vector::update(subgradient, x, |p, x| (x - p) / mu);
            vector::add_scaled(subgradient, -1.0, gradient);
        }
        Residual::of(gradient, subgradient)
    }
}

impl Residual {
    fn of(gradient: &[f64], subgradient: &[f64]) -> Self {
        Self {
            norm: vector::sum_pairs(gradient, subgradient, |a, b| (a + b) * (a + b)).sqrt(),
            scale: vector::norm(gradient).max(vector::norm(subgradient)),
        }
    }
}
