//! The penalties that `--penalty` names.

use std::sync::Arc;

use super::Terms;
use crate::Result;
use crate::instance::Spec;
use crate::instance::spec::refuse_unused;
use crate::problem::Penalty;
use crate::problem::penalty::{L1Ball, MaxNorm, total_length};

type Measure = fn(&Terms, &[f64]) -> f64;

pub struct PenaltyEntry {
    pub name: &'static str,
    pub formula: &'static str,
    /// Those of `OPTIONS` that it takes.
    options: &'static [&'static str],
    /// Whether it ties the columns of X together, so that b may have several.
    pub joins_columns: bool,
    pub build: fn(&Terms, f64) -> Result<Arc<dyn Penalty>>,
    /// The smallest ρ that gives x = 0, from the gradient there; `None` if no ρ does.
    pub largest_rho: Option<Measure>,
    /// What is worth telling of a solution.
    pub fact: Option<(&'static str, Measure)>,
}

const OPTIONS: [&str; 7] = [
    "rho",
    "rho_ratio",
    "l1_ratio",
    "weights",
    "groups",
    "lower",
    "upper",
];
const DEFAULT_L1_RATIO: f64 = 0.5;

const L1: PenaltyEntry = PenaltyEntry {
    name: "l1",
    formula: "ρ‖x‖₁",
    options: &["rho", "rho_ratio", "weights", "lower", "upper"],
    joins_columns: false,
    build: |terms, rho| terms.elastic_net(rho, 0.0),
    largest_rho: Some(Terms::largest_pull),
    fact: None,
};

pub const PENALTIES: &[PenaltyEntry] = &[
    L1,
    PenaltyEntry {
        name: "l2",
        formula: "½ρ‖x‖²",
        options: &["rho", "rho_ratio", "lower", "upper"],
        build: |terms, rho| terms.elastic_net(0.0, rho),
        largest_rho: None,
        ..L1
    },
    PenaltyEntry {
        name: "elastic-net",
        formula: "ρ(α‖x‖₁ + ½(1 − α)‖x‖²)",
        options: &["rho", "rho_ratio", "l1_ratio", "weights", "lower", "upper"],
        build: |terms, rho| terms.elastic_net(rho * terms.l1_ratio, rho * (1.0 - terms.l1_ratio)),
        largest_rho: Some(|terms, gradient| terms.largest_pull(gradient) / terms.l1_ratio),
        ..L1
    },
    PenaltyEntry {
        name: "group",
        formula: "ρ Σ ‖x_group‖",
        options: &["rho", "rho_ratio", "weights", "groups"],
        joins_columns: true,
        fact: Some(("groups", |terms, x| terms.nonzero_groups(x) as f64)),
        ..L1
    },
    PenaltyEntry {
        name: "nuclear",
        formula: "ρ‖x‖∗",
        options: &["rho", "rho_ratio"],
        joins_columns: true,
        build: |terms, rho| Ok(Arc::new(terms.nuclear(rho))),
        largest_rho: Some(|terms, gradient| terms.nuclear(1.0).singular_values(gradient)[0]),
        fact: Some(("rank", |terms, x| {
            super::rank(&terms.nuclear(1.0).singular_values(x))
        })),
    },
    PenaltyEntry {
        name: "linf",
        formula: "ρ‖x‖∞",
        options: &["rho", "rho_ratio"],
        build: |terms, rho| Ok(Arc::new(MaxNorm::new(rho, terms.layout.cell()))),
        largest_rho: Some(|terms, gradient| total_length(gradient, terms.layout.cell())),
        ..L1
    },
    PenaltyEntry {
        name: "l1-ball",
        formula: "‖x‖₁ ≤ ρ",
        options: &["rho"],
        build: |terms, rho| Ok(Arc::new(L1Ball::new(rho, terms.layout.cell()))),
        largest_rho: None,
        ..L1
    },
    PenaltyEntry {
        name: "none",
        formula: "0",
        options: &["lower", "upper"],
        build: |terms, _| terms.elastic_net(0.0, 0.0),
        largest_rho: None,
        ..L1
    },
];

pub fn penalty_named(name: &str) -> Result<&'static PenaltyEntry> {
    super::named("penalty", name, PENALTIES, |entry| entry.name)
}

impl PenaltyEntry {
    pub fn takes(&self, option: &str) -> bool {
        self.options.contains(&option)
    }

    /// Writes this penalty and its α into the spec.
    pub fn resolve(&self, spec: &mut Spec) -> Result<()> {
        let penalty = format!("the penalty `{}`", self.name);
        for key in spec.given() {
            refuse_unused(
                &key,
                OPTIONS.contains(&key.as_str()) && !self.takes(&key),
                &penalty,
            )?;
        }
        spec.penalty = Some(self.name.to_owned());
        if self.takes("l1_ratio") {
            spec.l1_ratio.get_or_insert(DEFAULT_L1_RATIO);
        }
        Ok(())
    }
}
