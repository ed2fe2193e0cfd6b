//! Free-FISTA (Aujol, Calatroni, Dossal, Labarrière and Rondepierre): runs of FISTA with full
//! backtracking, whose length n adapts to the growth of F about its minimum.
//!
//! μ is divided by δ before a step, unless the last test passed by less than the factor r that a
//! backtrack takes. With C = 6.38/√r, n is ⌊2C⌋ at first. With Fᵢ the objective after run i, it doubles
//! after run j if n ≤ C/√κ, where κ = min over i < j of 4/(r(nᵢ + 1)²)·(Fᵢ₋₁ − Fⱼ)/(Fᵢ − Fⱼ).

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, L0, MU0, Parameter, Parameters, SHRINK};
use crate::solver::parts::full_backtracking::FullBacktracking;
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::secant::first_or_local_step;
use crate::solver::{Kept, Oracle, Solver, Step};

const DELTA: f64 = 0.95;

const BETA: Parameter = Parameter::new(
    "beta",
    Domain::Fraction,
    "μ shrinks by this in a backtrack: the authors' r (0.8)",
);

pub const FREE_FISTA: Entry = Entry {
    name: "free-fista",
    label: "Free-FISTA",
    summary: "FISTA with full backtracking, restarted after runs whose length adapts",
    needs: &[Need::Gradient, Need::Convex],
    parameters: &[MU0, L0, BETA, SHRINK],
    start,
};

struct FreeFista {
    search: FullBacktracking,
    r: f64,
    /// nᵢ and Fᵢ of each run so far, after F₀.
    runs: Vec<(usize, f64)>,
    run_length: usize,
    steps_left: usize,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let beta = parameters.number(&BETA);
    let r = beta.unwrap_or(0.8);
    let length = StepLength::new(first_or_local_step(oracle, parameters, 1.0)?, r);
    Ok(Box::new(FreeFista {
        search: FullBacktracking::new(oracle, length.shrinking(parameters, beta)),
        r,
        runs: Vec::new(),
        run_length: (2.0 * constant(r)) as usize,
        steps_left: 0,
    }))
}

/// C.
fn constant(r: f64) -> f64 {
    6.38 / r.sqrt()
}

impl FreeFista {
    fn restart(&mut self, oracle: &Oracle) {
        let current = &self.search.momentum.current;
        let now = oracle.loss(&current.image) + oracle.penalty(&current.x);
        let estimates =
            (self.runs.iter().zip(self.runs.iter().skip(1))).map(|(before, &(n, f))| {
                4.0 / (self.r * (n as f64 + 1.0).powi(2)) * (before.1 - now) / (f - now)
            });
        // Once F is flat to round-off, a ratio has any sign and says nothing.
        let kappa = estimates
            .filter(|&kappa| kappa > 0.0)
            .fold(f64::INFINITY, f64::min);
        self.runs.push((self.run_length, now));
        if self.run_length as f64 <= constant(self.r) / kappa.sqrt() {
            self.run_length *= 2;
        }
        self.steps_left = self.run_length;
        self.search.momentum.restart();
    }
}

impl Solver for FreeFista {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let is_new_run = self.steps_left == 0;
        if is_new_run {
            self.restart(oracle);
        }
        let FullBacktracking { length, prox, .. } = &mut self.search;
        if is_new_run || !(0.0..self.r.recip()).contains(&prox.margin) {
            length.set(length.mu / DELTA);
        }
        self.steps_left -= 1;
        self.search.step(oracle)
    }

    fn x(&self) -> &[f64] {
        &self.search.momentum.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.search.momentum.current, &self.search.prox)
    }
}
