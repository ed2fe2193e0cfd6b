//! Forward-backward splitting as in Goldstein, Studer and Baraniuk's field guide: plain,
//! accelerated with the restart (37), or with the adaptive step (33).
//!
//! All three start from μ = 10/L̃, with L̃ estimated between two random points, and halve μ until
//! the non-monotone test (38) holds: f may lie as high as the largest of its last few values.
//!
//! That test looks at f alone, and can let the iterates circle for ever. So if F has not fallen in
//! a hundred steps, the next ten must pass the monotone test.

use crate::Result;
use crate::linalg::{Random, vector};
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{BETA, Domain, L0, MU0, Parameter, Parameters, SEED, SHRINK};
use crate::solver::parts::continuation::{self, CONTINUATION};
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::metric::Metric;
use crate::solver::parts::momentum::Momentum;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::parts::window::Window;
use crate::solver::{Kept, Oracle, Solver, Step};

const STEPS_BETWEEN_LOOKS: usize = 100;
const MONOTONE_STEPS: usize = 10;

const WINDOW: Parameter = Parameter::new(
    "window",
    Domain::Count,
    "values of f that the line search looks back on; 1 is monotone (10)",
);
const FIRST_STEP: Parameter = Parameter::new(
    "first_step",
    Domain::Positive,
    "the first μ as a multiple of 1/L̃, unless it is given otherwise (10)",
);
const PRECONDITION: Parameter = Parameter::new(
    "precondition",
    Domain::Flag(Some(Need::SeparableColumns)),
    "step as if the columns of A had length 1 (false)",
);

pub const FBS: Entry = Entry {
    name: "fbs",
    label: "FBS",
    summary: "plain forward-backward splitting with a non-monotone line search",
    needs: &[Need::Gradient],
    parameters: &[
        MU0,
        L0,
        FIRST_STEP,
        SEED,
        BETA,
        SHRINK,
        WINDOW,
        PRECONDITION,
        CONTINUATION,
    ],
    start: |oracle, given| start(oracle, given, Variant::Plain),
};

pub const FBS_ACCELERATED: Entry = Entry {
    name: "fbs-accelerated",
    label: "FBS accelerated",
    summary: "FBS with FISTA's momentum and a gradient restart",
    start: |oracle, given| start(oracle, given, Variant::Accelerated),
    ..FBS
};

pub const FASTA: Entry = Entry {
    name: "fasta",
    label: "FASTA",
    summary: "FBS with adaptive Barzilai–Borwein steps",
    start: |oracle, given| start(oracle, given, Variant::Adaptive),
    ..FBS
};

#[derive(PartialEq)]
enum Variant {
    Plain,
    Accelerated,
    Adaptive,
}

struct Fbs {
    variant: Variant,
    momentum: Momentum,
    prox: ProxStep,
    length: StepLength,
    window: Window,
    last_gradient: Vec<f64>,
    steps: usize,
    /// The lowest F of those looked at.
    lowest: f64,
    monotone_until: usize,
}

fn start(oracle: &Oracle, parameters: &Parameters, variant: Variant) -> Result<Box<dyn Solver>> {
    let (start, mut prox) = (Point::start(oracle), ProxStep::new(oracle));
    if parameters.flag(&PRECONDITION) {
        prox.shape.metric = Metric::of_columns(oracle);
    }
    let mut length = StepLength::chosen(oracle, parameters)?;
    if parameters.first_mu(oracle)?.is_none()
        && let Some(estimate) = estimate_lipschitz(oracle, &mut prox, parameters.seed())
    {
        length.set(parameters.number(&FIRST_STEP).unwrap_or(10.0) / estimate);
    }
    continuation::begin(oracle, parameters, &start, &mut prox);
    Ok(Box::new(Fbs {
        variant,
        momentum: Momentum::new(start),
        prox,
        length,
        window: Window::new(parameters.count(&WINDOW).unwrap_or(10)),
        last_gradient: vec![0.0; oracle.cols()],
        steps: 0,
        lowest: f64::INFINITY,
        monotone_until: 0,
    }))
}

/// ‖∇f(x₂) − ∇f(x₁)‖/‖x₂ − x₁‖ at two seeded random points: four products.
fn estimate_lipschitz(oracle: &Oracle, prox: &mut ProxStep, seed: u64) -> Option<f64> {
    let mut random = Random::new(seed);
    let [(x1, gradient1), (x2, gradient2)] = [(); 2].map(|()| {
        prox.base.x = random.normal_vector(oracle.cols());
        oracle.apply(&prox.base.x, &mut prox.base.image);
        prox.linearize(oracle);
        (prox.base.x.clone(), prox.gradient.clone())
    });
    let metric = &prox.shape.metric;
    let ratio =
        metric.gradient_change_squared(&gradient2, &gradient1) / metric.step_squared(&x2, &x1);
    Some(ratio.sqrt()).filter(|estimate| estimate.is_normal())
}

impl Fbs {
    /// How far above the monotone test's limit f may lie in this step.
    fn slack(&mut self, oracle: &Oracle) -> f64 {
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BETWEEN_LOOKS) {
            let Point { x, image } = &self.momentum.current;
            let objective = oracle.loss(image) + oracle.penalty(x);
            if objective >= self.lowest {
                self.monotone_until = self.steps + MONOTONE_STEPS;
            }
            self.lowest = self.lowest.min(objective);
        }
        // The test counts this call of f.
        let value = oracle.problem.loss().value(&self.prox.base.image);
        let highest = self.window.push(value);
        if self.steps < self.monotone_until {
            0.0
        } else {
            highest - value
        }
    }

    /// The rule (33), from the last step and the change of the gradient along it. Where f
    /// curves down, the guide's text keeps μ and its authors' code lets it grow by half, as here.
    fn adapt_step(&mut self) {
        let (new, old) = (&self.momentum.current.x, &self.momentum.previous.x);
        let (gradient, metric) = (&self.prox.gradient, &self.prox.shape.metric);
        let slope = vector::dot_differences(new, old, gradient, &self.last_gradient);
        let steepest = metric.step_squared(new, old) / slope;
        let least_residual = slope / metric.gradient_change_squared(gradient, &self.last_gradient);
        let mu = match 2.0 * least_residual > steepest {
            true => least_residual,
            false => steepest - 0.5 * least_residual,
        };
        if slope > 0.0 && mu.is_normal() {
            self.length.set(mu);
        } else if slope < 0.0 {
            self.length.set(1.5 * self.length.mu);
        }
        self.last_gradient.copy_from_slice(gradient);
    }
}

impl Solver for Fbs {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        if continuation::advance(oracle, &self.momentum.current.x, &mut self.prox) {
            self.momentum.restart();
            self.window.clear();
        }
        let accelerates = self.variant == Variant::Accelerated;
        let t = if accelerates {
            self.momentum.next_t(1.0)
        } else {
            1.0
        };
        self.momentum
            .extrapolate(self.momentum.weight(t), &mut self.prox.base);
        if self.variant == Variant::Adaptive {
            self.prox.linearize(oracle);
            self.adapt_step();
            self.prox.retake(oracle, self.length.mu);
        } else {
            self.prox.take(oracle, self.length.mu);
        }
        let slack = self.slack(oracle);
        self.prox.backtrack(oracle, &mut self.length, slack)?;
        self.momentum.advance(t, &mut self.prox.trial);
        if accelerates && self.prox.went_uphill(self.x(), &self.momentum.previous.x) {
            self.momentum.restart();
        }
        Ok(self.length.accept())
    }

    fn x(&self) -> &[f64] {
        &self.momentum.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.momentum.current, &self.prox)
    }
}
