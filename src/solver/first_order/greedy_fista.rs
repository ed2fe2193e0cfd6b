//! Greedy FISTA (Liang, Luo and Schönlieb, "Improving FISTA: faster, smarter and greedier").
//!
//! y = x + (x − x′) with full momentum, or y = x after a step that went uphill. μ starts at 1.3/L,
//! and falls towards 1/L whenever a step is longer than the first was.

use crate::Result;
use crate::linalg::vector;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{L0, MU0, Parameters, safe_step};
use crate::solver::parts::momentum::Momentum;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::{Kept, Oracle, Solver, Step};

const FIRST_STEP: f64 = 1.3;
/// A step that is longer than the first shrinks μ by this factor.
const SHRINKAGE: f64 = 0.96;

pub const GREEDY_FISTA: Entry = Entry {
    name: "greedy-fista",
    label: "Greedy FISTA",
    summary: "full momentum, a gradient restart and μ = 1.3/L",
    needs: &[Need::Gradient, Need::Lipschitz],
    parameters: &[MU0, L0],
    start,
};

struct GreedyFista {
    momentum: Momentum,
    prox: ProxStep,
    mu: f64,
    safe_mu: f64,
    weight: f64,
    first_move: Option<f64>,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let safe_mu = safe_step(oracle)?;
    Ok(Box::new(GreedyFista {
        momentum: Momentum::new(Point::start(oracle)),
        prox: ProxStep::new(oracle),
        mu: parameters.first_mu(oracle)?.unwrap_or(FIRST_STEP * safe_mu),
        safe_mu,
        weight: 0.0,
        first_move: None,
    }))
}

impl Solver for GreedyFista {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let step = Step::new(self.mu, 0);
        self.momentum.extrapolate(self.weight, &mut self.prox.base);
        self.prox.take(oracle, self.mu);
        self.momentum.advance(1.0, &mut self.prox.trial);
        let (new, old) = (&self.momentum.current.x, &self.momentum.previous.x);
        self.weight = if self.prox.went_uphill(new, old) {
            0.0
        } else {
            1.0
        };
        let moved = vector::distance_squared(new, old).sqrt();
        if moved > *self.first_move.get_or_insert(moved) && self.mu > self.safe_mu {
            self.mu = (SHRINKAGE * self.mu).max(self.safe_mu);
        }
        Ok(step)
    }

    fn x(&self) -> &[f64] {
        &self.momentum.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.momentum.current, &self.prox)
    }
}
