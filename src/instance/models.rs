//! The losses and penalties that `--loss` and `--penalty` name.

use std::sync::Arc;

use super::Spec;
use super::spec::refuse_unused;
use crate::linalg::vector;
use crate::problem::loss::{Huber, Logistic, Squares};
use crate::problem::penalty::{L1, SquaredL2};
use crate::problem::{Loss, Penalty};
use crate::{Error, Result};

type BuildLoss = fn(Vec<f64>, &Spec) -> Result<Arc<dyn Loss>>;

pub struct LossEntry {
    pub name: &'static str,
    pub formula: &'static str,
    /// The default ν, if the loss has one.
    pub nu: Option<f64>,
    pub build: BuildLoss,
}

pub struct PenaltyEntry {
    pub name: &'static str,
    pub formula: &'static str,
    pub build: fn(f64) -> Result<Arc<dyn Penalty>>,
    /// The smallest ρ that gives x = 0, from the gradient there; `None` if no ρ does.
    pub largest_rho: Option<fn(&[f64]) -> f64>,
}

/// The paper does not give its ν.
const HUBER_NU: f64 = 1e-3;

pub const LOSSES: &[LossEntry] = &[
    LossEntry {
        name: "squares",
        formula: "½‖Ax − b‖²",
        nu: None,
        build: |b, _| Ok(Arc::new(Squares::new(b)?)),
    },
    LossEntry {
        name: "huber",
        formula: "Hν(‖Ax − b‖)",
        nu: Some(HUBER_NU),
        build: |b, spec| Ok(Arc::new(Huber::new(b, spec.nu.unwrap_or(HUBER_NU))?)),
    },
    LossEntry {
        name: "logistic",
        formula: "Σ log(1 + exp(−bᵢ·aᵢᵀx))",
        nu: None,
        build: |b, _| Ok(Arc::new(Logistic::new(b)?)),
    },
];

pub const PENALTIES: &[PenaltyEntry] = &[
    PenaltyEntry {
        name: "l1",
        formula: "ρ‖x‖₁",
        build: |rho| Ok(Arc::new(L1::new(rho)?)),
        largest_rho: Some(vector::norm_inf),
    },
    PenaltyEntry {
        name: "l2",
        formula: "½ρ‖x‖²",
        build: |rho| Ok(Arc::new(SquaredL2::new(rho)?)),
        largest_rho: None,
    },
];

pub fn loss_named(name: &str) -> Result<&'static LossEntry> {
    let found = LOSSES
        .iter()
        .find(|entry| entry.name.eq_ignore_ascii_case(name));
    found.ok_or_else(|| Error::unknown("loss", name, LOSSES.iter().map(|entry| entry.name)))
}

pub fn penalty_named(name: &str) -> Result<&'static PenaltyEntry> {
    let found = PENALTIES
        .iter()
        .find(|entry| entry.name.eq_ignore_ascii_case(name));
    found.ok_or_else(|| Error::unknown("penalty", name, PENALTIES.iter().map(|entry| entry.name)))
}

impl LossEntry {
    /// Writes this loss and its ν into the spec.
    pub fn resolve(&self, spec: &mut Spec) -> Result<()> {
        let loss = format!("the loss `{}`", self.name);
        refuse_unused("nu", spec.nu.is_some() && self.nu.is_none(), &loss)?;
        spec.loss = Some(self.name.to_owned());
        spec.nu = spec.nu.or(self.nu);
        Ok(())
    }
}
