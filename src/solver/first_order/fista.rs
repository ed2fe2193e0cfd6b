//! FISTA with backtracking (Beck and Teboulle; Algorithm 3.1 of Scheinberg, Goldfarb and Bai with
//! θ = 1). μ can only shrink.
//!
//! t⁺ = (1 + √(1 + 4t²))/2,  y = x + (t − 1)/t⁺·(x − x′),  x⁺ = prox(y − μ∇f(y)).

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{BETA, L0, MU0, Parameters, SHRINK};
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::momentum::Momentum;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::{Kept, Oracle, Solver, Step};

pub const FISTA: Entry = Entry {
    name: "fista",
    label: "FISTA",
    summary: "accelerated proximal gradient whose μ can only shrink: the benchmark",
    needs: &[Need::Gradient],
    parameters: &[MU0, L0, BETA, SHRINK],
    start,
};

struct Fista {
    momentum: Momentum,
    prox: ProxStep,
    length: StepLength,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    Ok(Box::new(Fista {
        momentum: Momentum::new(Point::start(oracle)),
        prox: ProxStep::new(oracle),
        length: StepLength::chosen(oracle, parameters)?,
    }))
}

impl Solver for Fista {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let t = self.momentum.next_t(1.0);
        self.momentum
            .extrapolate(self.momentum.weight(t), &mut self.prox.base);
        self.prox.take(oracle, self.length.mu);
        self.prox.backtrack(oracle, &mut self.length, 0.0)?;
        self.momentum.advance(t, &mut self.prox.trial);
        Ok(self.length.accept().with_t(t))
    }

    fn x(&self) -> &[f64] {
        &self.momentum.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.momentum.current, &self.prox)
    }
}
