//! SpaRSA (Wright, Nowak and Figueiredo): proximal gradient steps of Barzilai–Borwein length.
//!
//! x⁺ = prox(x − ∇f(x)/α),  α⁺ = ‖AΔx‖²/‖Δx‖². By default it runs as Scheinberg, Goldfarb and Bai
//! ran it: with no safeguard and no continuation, so it need not converge. A loss that they
//! did not run gets α = ⟨Δ∇f, Δx⟩/‖Δx‖², which can come near 0, and so always the safeguard.

use std::mem::swap;

use crate::Result;
use crate::linalg::vector;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, L0, MU0, Parameter, Parameters};
use crate::solver::parts::continuation::{self, CONTINUATION};
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::{ProxStep, ROUND_OFF};
use crate::solver::parts::window::Window;
use crate::solver::{Kept, Oracle, Solver, Step};

const ALPHA_RANGE: f64 = 1e30;
/// The safeguard asks for this share of α‖Δx‖²/2 below the largest of so many values of F.
const SUFFICIENT_DECREASE: f64 = 0.01;
const WINDOW: usize = 6;

const SAFEGUARD: Parameter = Parameter::new(
    "safeguard",
    Domain::Flag(None),
    "halve a step until F is below the largest of its last six values (false for `squares` and `huber`)",
);
const SECANT: Parameter = Parameter::new(
    "secant",
    Domain::Flag(None),
    "take α from the change of the gradient for `huber` too, as for other losses (false)",
);

pub const SPARSA: Entry = Entry {
    name: "sparsa",
    label: "SpaRSA",
    summary: "proximal gradient with Barzilai–Borwein steps",
    needs: &[Need::Gradient],
    parameters: &[MU0, L0, SAFEGUARD, CONTINUATION, SECANT],
    start,
};

struct Sparsa {
    current: Point,
    prox: ProxStep,
    length: StepLength,
    safeguard: Option<Window>,
    /// Room for ∇f at the new image, where α comes from the change of the gradient.
    secant: Option<Vec<f64>>,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let (current, mut prox) = (Point::start(oracle), ProxStep::new(oracle));
    continuation::begin(oracle, parameters, &current, &mut prox);
    let measures_residual = oracle.problem.loss().radial().is_some();
    let is_guarded = parameters.flag(&SAFEGUARD) || !measures_residual;
    let by_secant = parameters.flag(&SECANT) || !measures_residual;
    Ok(Box::new(Sparsa {
        current,
        prox,
        length: StepLength::chosen(oracle, parameters)?,
        safeguard: is_guarded.then(|| Window::new(WINDOW)),
        secant: by_secant.then(|| vec![0.0; oracle.rows()]),
    }))
}

impl Sparsa {
    fn guard(&mut self, oracle: &Oracle) -> Result<()> {
        let Some(window) = &mut self.safeguard else {
            return Ok(());
        };
        let scale = self.prox.shape.penalty_scale;
        let objective =
            |point: &Point| oracle.loss(&point.image) + scale * oracle.penalty(&point.x);
        let highest = window.push(objective(&self.current));
        loop {
            let moved = vector::distance_squared(&self.prox.trial.x, &self.current.x);
            let decrease = SUFFICIENT_DECREASE * moved / (2.0 * self.length.mu);
            if objective(&self.prox.trial) <= highest + ROUND_OFF * highest.abs() - decrease {
                return Ok(());
            }
            self.length.back_off()?;
            self.prox.retake(oracle, self.length.mu);
        }
    }

    /// The curvature along the last step; `None` if it did not move.
    fn alpha(&mut self, oracle: &Oracle) -> Option<f64> {
        let (new, old) = (&self.current, &self.prox.base);
        let rise = match &mut self.secant {
            None => vector::distance_squared(&new.image, &old.image),
            Some(dual) => {
                oracle.problem.loss().gradient(&new.image, dual);
                vector::dot_differences(dual, &self.prox.dual, &new.image, &old.image)
            }
        };
        // A move that round-off hides from A says nothing of the curvature.
        let alpha = rise / vector::distance_squared(&new.x, &old.x);
        (alpha > 0.0 && alpha.is_finite()).then(|| alpha.clamp(ALPHA_RANGE.recip(), ALPHA_RANGE))
    }
}

impl Solver for Sparsa {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let is_new_stage = continuation::advance(oracle, &self.current.x, &mut self.prox);
        if is_new_stage && let Some(window) = &mut self.safeguard {
            window.clear();
        }
        self.prox.base.copy_from(&self.current);
        self.prox.take(oracle, self.length.mu);
        self.guard(oracle)?;
        swap(&mut self.current, &mut self.prox.trial);
        let step = self.length.accept();
        if let Some(alpha) = self.alpha(oracle) {
            self.length.set(alpha.recip());
        }
        Ok(step)
    }

    fn x(&self) -> &[f64] {
        &self.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.current, &self.prox)
    }
}
