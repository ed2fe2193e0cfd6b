//! Alternating linearization with fixed steps (Goldfarb, Ma and Scheinberg; Scheinberg's slides).
//!
//! ALM alternates the g-step and the f-step. ALM-S skips a g-step that fails its test. FALM adds
//! FISTA's momentum to ALM-S (Algorithm 4.2 of Scheinberg, Goldfarb and Bai). Without the test, as
//! in the slides, it converges only for a smooth g.
//!
//! Sparse inverse covariance has no Lipschitz constant. There ALM lets μ fall, as Scheinberg, Ma
//! and Goldfarb (2010) do, and the subgradient of each f-step is a dual point.

use crate::Result;
use crate::linalg::DenseMatrix;
use crate::referee::Hints;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, L0, MU0, Parameter, Parameters};
use crate::solver::parts::alternation::Alternation;
use crate::solver::parts::momentum::Momentum;
use crate::solver::parts::point::Point;
use crate::solver::{Kept, Oracle, Solver, Step};

/// For covariance, μ is divided by `FALL` every `FALL_EVERY` steps, `MOST_FALLS` times at most.
const FALL: f64 = 3.0;
const FALL_EVERY: usize = 20;
const MOST_FALLS: usize = 8;

const MU_G: Parameter = Parameter::new(
    "mu_g",
    Domain::Positive,
    "the length of the g-step (that of the f-step)",
);

const START: Parameter = Parameter::new(
    "start",
    Domain::Choice(&["problem", "zero"]),
    "start where the `problem` says, or at `zero`, though f be infinite there (problem)",
);
const ITERATE: Parameter = Parameter::new(
    "iterate",
    Domain::Choice(&["f-step", "g-step"]),
    "the half of a step whose point is measured and returned (f-step)",
);

pub const ALM: Entry = Entry {
    name: "alm",
    label: "ALM",
    summary: "alternating linearization with μ = 1/L; for covariance, with a falling μ",
    needs: &[Need::Gradient, Need::ProxOfF, Need::LipschitzOrCovariance],
    parameters: &[MU0, L0, MU_G, START, ITERATE],
    start: |oracle, given| start(oracle, given, Variant::Plain),
};

pub const ALM_S: Entry = Entry {
    name: "alm-s",
    label: "ALM-S",
    summary: "ALM that skips a g-step that fails its test",
    needs: &[Need::Gradient, Need::ProxOfF, Need::Lipschitz],
    parameters: &[MU0, L0, MU_G],
    start: |oracle, given| start(oracle, given, Variant::Skipping),
};

pub const FALM: Entry = Entry {
    name: "falm",
    label: "FALM",
    summary: "ALM-S with FISTA's momentum",
    needs: &[
        Need::Gradient,
        Need::ProxOfF,
        Need::Lipschitz,
        Need::Subgradient,
    ],
    start: |oracle, given| start(oracle, given, Variant::Fast),
    ..ALM_S
};

#[derive(PartialEq)]
enum Variant {
    Plain,
    Skipping,
    Fast,
}

struct Alm {
    variant: Variant,
    momentum: Momentum,
    halves: Alternation,
    mu_f: f64,
    mu_g: f64,
    last_mu_sum: f64,
    steps: usize,
    shows_g_step: bool,
    /// For a covariance, −γ.
    dual: Option<Vec<f64>>,
}

fn start(oracle: &Oracle, parameters: &Parameters, variant: Variant) -> Result<Box<dyn Solver>> {
    let mu_f = match (oracle.problem.as_covariance(), parameters.first_mu(oracle)?) {
        (Some((s, rho)), None) => first_covariance_mu(s, rho),
        _ => parameters.fixed_mu(oracle)?,
    };
    Ok(Box::new(Alm {
        variant,
        momentum: Momentum::new(match parameters.choice(&START) {
            Some("zero") => Point::zero(oracle),
            _ => Point::start(oracle),
        }),
        halves: Alternation::new(oracle)?,
        mu_f,
        mu_g: parameters.number(&MU_G).unwrap_or(mu_f),
        last_mu_sum: 0.0,
        steps: 0,
        shows_g_step: parameters.choice(&ITERATE) == Some("g-step"),
        dual: None,
    }))
}

/// The rule of Scheinberg, Ma and Goldfarb, in the units in which the mean variance is 1.
fn first_covariance_mu(s: &DenseMatrix, rho: f64) -> f64 {
    let trace: f64 = (0..s.rows()).map(|i| s.get(i, i)).sum();
    let unit = if trace > 0.0 {
        trace / s.rows() as f64
    } else {
        rho
    };
    let mu = match rho / unit {
        // The mean of a correlation matrix's diagonal is 1 only up to round-off.
        rho if rho < 0.5 - 1e-9 => 100.0 / rho,
        rho if rho <= 10.0 => rho,
        rho => rho / 100.0,
    };
    mu / (unit * unit)
}

impl Alm {
    /// The point of the last g-step, if that is the iterate.
    fn g_step_point(&self) -> Option<&Point> {
        (self.shows_g_step && self.steps > 0).then_some(&self.halves.f_step.base)
    }

    /// Sets z for a step whose two lengths have this sum, and gives its t.
    fn extrapolate(&mut self, mu_sum: f64) -> f64 {
        let t = match self.variant {
            Variant::Fast => self.momentum.next_t(self.last_mu_sum / mu_sum),
            _ => 1.0,
        };
        self.momentum
            .extrapolate(self.momentum.weight(t), &mut self.halves.z);
        t
    }

    /// Takes the g-step, and says whether it stands.
    fn try_g_step(&mut self, oracle: &Oracle) -> Result<bool> {
        // Without momentum, z is the last f-step's point and its subgradient is a true one.
        let has_subgradient =
            self.halves.choose_gamma(oracle) || (self.variant != Variant::Fast && self.steps > 0);
        let is_tested = self.variant != Variant::Plain;
        if is_tested && !has_subgradient {
            return Ok(false);
        }
        self.halves.g_step(oracle, self.mu_g)?;
        Ok(!is_tested || self.halves.g_step_passes(oracle, self.mu_g))
    }

    /// Keeps the dual point, and lets μ fall if that is due.
    fn close_covariance_step(&mut self) {
        self.dual = Some(self.halves.last_gamma.iter().map(|gamma| -gamma).collect());
        if self.steps.is_multiple_of(FALL_EVERY) && self.steps <= MOST_FALLS * FALL_EVERY {
            self.mu_f /= FALL;
            self.mu_g /= FALL;
        }
    }
}

impl Solver for Alm {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (mut t, mut mu_g) = (self.extrapolate(self.mu_f + self.mu_g), self.mu_g);
        if !self.try_g_step(oracle)? {
            (t, mu_g) = (self.extrapolate(self.mu_f), 0.0);
        }
        self.halves.take_f_step(oracle, self.mu_f, mu_g == 0.0);
        self.momentum.advance(t, self.halves.accept());
        self.last_mu_sum = self.mu_f + mu_g;
        self.steps += 1;
        let step = Step {
            mu_g: Some(mu_g),
            ..Step::new(self.mu_f, 0).with_t(t)
        };
        if oracle.problem.as_covariance().is_some() {
            self.close_covariance_step();
        }
        Ok(step)
    }

    fn x(&self) -> &[f64] {
        &self.g_step_point().unwrap_or(&self.momentum.current).x
    }

    fn kept(&self) -> Kept<'_> {
        Kept {
            hints: Hints {
                dual: self.dual.as_deref(),
                steps: None,
            },
            ..match self.g_step_point() {
                Some(point) => Kept::image(point),
                None => Kept::stepped(&self.momentum.current, &self.halves.f_step),
            }
        }
    }
}
