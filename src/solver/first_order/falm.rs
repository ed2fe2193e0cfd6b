//! Fast alternating linearization with backtracking (Scheinberg, Goldfarb and Bai, Algorithms 4.2
//! and 4.3).
//!
//! From z = y + (t − 1)/t⁺·(y − y′), a g-step with μ_g and then an f-step with μ_f give y⁺. Here
//! θ = (μ_f + μ_g of the last step)/(μ_f + μ_g now), so z moves whenever either is halved. A μ_g
//! below 2⁻¹⁰ of its first value becomes 0, and the g-step is skipped. FALM-S never raises either
//! length; FALM-BKTR raises both.

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, EVERY, L0, MU0, Parameter, Parameters, SHRINK};
use crate::solver::parts::alternation::Alternation;
use crate::solver::parts::line_search::{GrowthSchedule, StepLength};
use crate::solver::parts::momentum::Momentum;
use crate::solver::parts::point::Point;
use crate::solver::{Kept, Oracle, Solver, Step};

/// μ_g stays within this factor of its first value, either way.
const MU_G_RANGE: f64 = 1024.0;
/// While skipping, FALM-BKTR tries the smallest μ_g again after this many steps.
const RETRY_EVERY: usize = 20;

const MU_G: Parameter = Parameter::new("mu_g", Domain::Positive, "the first μ_g (1)");

pub const FALM_S: Entry = Entry {
    name: "falm-s",
    label: "FALM-S",
    summary: "fast alternating linearization with skipping; neither μ grows",
    needs: &[Need::Gradient, Need::ProxOfF, Need::Subgradient],
    parameters: &[MU0, L0, SHRINK, MU_G],
    start: |oracle, given| start(oracle, given, 1.0, None),
};

pub const FALM_S1: Entry = Entry {
    name: "falm-s1",
    label: "FALM-S1",
    summary: "FALM-S from μ_g = 1",
    parameters: &[MU0, L0, SHRINK],
    ..FALM_S
};

pub const FALM_S2: Entry = Entry {
    name: "falm-s2",
    label: "FALM-S2",
    summary: "FALM-S from μ_g = 10",
    start: |oracle, given| start(oracle, given, 10.0, None),
    ..FALM_S1
};

pub const FALM_S3: Entry = Entry {
    name: "falm-s3",
    label: "FALM-S3",
    summary: "FALM-S from μ_g = 100",
    start: |oracle, given| start(oracle, given, 100.0, None),
    ..FALM_S1
};

pub const FALM_BKTR: Entry = Entry {
    name: "falm-bktr",
    label: "FALM-BKTR",
    summary: "FALM whose two μ may grow as well as shrink",
    parameters: &[MU0, L0, SHRINK, MU_G, EVERY],
    start: |oracle, given| {
        start(
            oracle,
            given,
            1.0,
            Some(GrowthSchedule::new(given.count(&EVERY))),
        )
    },
    ..FALM_S
};

struct Falm {
    momentum: Momentum,
    halves: Alternation,
    f_length: StepLength,
    mu_g: f64,
    first_mu_g: f64,
    last_mu_sum: f64,
    skipped_steps: usize,
    /// Present in FALM-BKTR.
    growth: Option<GrowthSchedule>,
}

fn start(
    oracle: &Oracle,
    parameters: &Parameters,
    default_mu_g: f64,
    growth: Option<GrowthSchedule>,
) -> Result<Box<dyn Solver>> {
    let mu_g = parameters.number(&MU_G).unwrap_or(default_mu_g);
    Ok(Box::new(Falm {
        momentum: Momentum::new(Point::start(oracle)),
        halves: Alternation::new(oracle)?,
        f_length: StepLength::chosen(oracle, parameters)?,
        mu_g,
        first_mu_g: mu_g,
        last_mu_sum: 0.0,
        skipped_steps: 0,
        growth,
    }))
}

impl Falm {
    /// Sets z for the present step lengths, and gives its t.
    fn extrapolate(&mut self) -> f64 {
        let t = self
            .momentum
            .next_t(self.last_mu_sum / (self.f_length.mu + self.mu_g));
        self.momentum
            .extrapolate(self.momentum.weight(t), &mut self.halves.z);
        t
    }

    /// Halves μ_g until the g-step passes or is skipped. Gives t, and adds to `failures`.
    fn find_g_step(&mut self, oracle: &Oracle, failures: &mut u32) -> Result<f64> {
        loop {
            let t = self.extrapolate();
            if self.mu_g == 0.0 {
                return Ok(t);
            }
            if self.halves.choose_gamma(oracle) {
                self.halves.g_step(oracle, self.mu_g)?;
                if self.halves.g_step_passes(oracle, self.mu_g) {
                    return Ok(t);
                }
            }
            *failures += 1;
            self.mu_g /= 2.0;
            if self.mu_g < self.first_mu_g / MU_G_RANGE {
                self.mu_g = 0.0;
            }
        }
    }

    fn raise_mu_g(&mut self, has_failed: bool) {
        if self.mu_g == 0.0 {
            self.skipped_steps += 1;
            if self.skipped_steps.is_multiple_of(RETRY_EVERY) {
                self.mu_g = self.first_mu_g / MU_G_RANGE;
            }
        } else if !has_failed {
            self.mu_g = (2.0 * self.mu_g).min(self.first_mu_g * MU_G_RANGE);
        }
    }
}

impl Solver for Falm {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let mut g_failures = 0;
        let t = loop {
            let t = self.find_g_step(oracle, &mut g_failures)?;
            self.halves
                .take_f_step(oracle, self.f_length.mu, self.mu_g == 0.0);
            if self.momentum.weight(t) == 0.0 {
                // Without momentum z does not move with μ_f, and the g-step stands.
                self.halves
                    .f_step
                    .backtrack(oracle, &mut self.f_length, 0.0)?;
                break self.extrapolate();
            }
            if self.halves.f_step.stands(oracle, &mut self.f_length, 0.0)? {
                break t;
            }
        };
        self.momentum.advance(t, self.halves.accept());
        self.last_mu_sum = self.f_length.mu + self.mu_g;
        let mut step = self.f_length.accept().with_t(t);
        step.mu_g = Some(self.mu_g);
        if let Some(schedule) = &mut self.growth {
            schedule.after(&step, &mut self.f_length);
            self.raise_mu_g(g_failures > 0);
        }
        step.backtracks += g_failures;
        Ok(step)
    }

    fn x(&self) -> &[f64] {
        &self.momentum.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.momentum.current, &self.halves.f_step)
    }
}
