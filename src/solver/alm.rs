//! Alternating linearization with fixed steps (Goldfarb, Ma and Scheinberg; Scheinberg's slides).
//!
//! ALM alternates the g-step and the f-step. ALM-S skips a g-step that fails its test. FALM adds
//! FISTA's momentum to ALM; its proof needs a smooth g.

use super::parameters::{Kind, L0, MU0, Parameter, Parameters};
use super::parts::alternation::Alternation;
use super::parts::momentum::Momentum;
use super::parts::point::Point;
use super::registry::{Entry, Need};
use super::{Kept, Oracle, Solver, Step};
use crate::Result;

const MU_G: Parameter = Parameter::new(
    "mu_g",
    Kind::Positive,
    "the length of the g-step (that of the f-step)",
);

pub const ALM: Entry = Entry {
    name: "alm",
    label: "ALM",
    summary: "alternating linearization with μ = 1/L",
    needs: &[Need::ProxOfF, Need::Lipschitz],
    parameters: &[MU0, L0, MU_G],
    start: |oracle, given| start(oracle, given, Variant::Plain),
};

pub const ALM_S: Entry = Entry {
    name: "alm-s",
    label: "ALM-S",
    summary: "ALM that skips a g-step that fails its test",
    start: |oracle, given| start(oracle, given, Variant::Skipping),
    ..ALM
};

pub const FALM: Entry = Entry {
    name: "falm",
    label: "FALM",
    summary: "ALM with FISTA's momentum, and no test",
    needs: &[Need::ProxOfF, Need::Lipschitz, Need::Subgradient],
    start: |oracle, given| start(oracle, given, Variant::Fast),
    ..ALM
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
    has_stepped: bool,
}

fn start(oracle: &Oracle, parameters: &Parameters, variant: Variant) -> Result<Box<dyn Solver>> {
    let mu_f = parameters.fixed_mu(oracle)?;
    Ok(Box::new(Alm {
        variant,
        momentum: Momentum::new(Point::start(oracle)),
        halves: Alternation::new(oracle)?,
        mu_f,
        mu_g: parameters.number(&MU_G).unwrap_or(mu_f),
        has_stepped: false,
    }))
}

impl Solver for Alm {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let t = if self.variant == Variant::Fast {
            self.momentum.next_t(1.0)
        } else {
            1.0
        };
        self.momentum
            .extrapolate(self.momentum.weight(t), &mut self.halves.z);
        // Without momentum, z is the last f-step's point and its subgradient is a true one.
        let is_subgradient = self.halves.choose_gamma(oracle) || self.has_stepped;
        self.halves.g_step(oracle, self.mu_g)?;
        let skips = self.variant == Variant::Skipping
            && !(is_subgradient && self.halves.g_step_passes(oracle, self.mu_g));
        self.halves.take_f_step(oracle, self.mu_f, skips);
        self.momentum.advance(t, self.halves.accept());
        self.has_stepped = true;
        Ok(Step {
            mu_g: Some(if skips { 0.0 } else { self.mu_g }),
            ..Step::new(self.mu_f, 0)
        })
    }

    fn x(&self) -> &[f64] {
        &self.momentum.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.momentum.current, &self.halves.f_step)
    }
}
