//! The losses that `--loss` names.

use std::sync::Arc;

use crate::instance::Spec;
use crate::instance::layout::Layout;
use crate::instance::spec::refuse_unused;
use crate::problem::Loss;
use crate::problem::loss::{Huber, LogSumExp, Logistic, Smoothed, Squares};
use crate::{Error, Result};

type BuildLoss = fn(Vec<f64>, &Spec) -> Result<Arc<dyn Loss>>;

pub struct LossEntry {
    pub name: &'static str,
    pub formula: &'static str,
    pub kind: LossKind,
    /// The default ν, if the loss has one.
    pub nu: Option<f64>,
    pub build: BuildLoss,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LossKind {
    /// A function of ‖Ax − b‖, which may be complex.
    Distance,
    /// A sum over the entries of Ax − b.
    Entries,
    /// b holds labels of two classes.
    Labels,
    /// It falls for ever as a constant is taken from Ax.
    Unbounded,
}

/// The paper does not give its ν.
const RESIDUAL_NU: f64 = 1e-3;
/// A hundredth of the margin.
const HINGE_NU: f64 = 1e-2;

pub const LOSSES: &[LossEntry] = &[
    LossEntry {
        name: "squares",
        formula: "½‖Ax − b‖²",
        kind: LossKind::Distance,
        nu: None,
        build: |b, _| Ok(Arc::new(Squares::new(b)?)),
    },
    LossEntry {
        name: "huber",
        formula: "Hν(‖Ax − b‖)",
        kind: LossKind::Distance,
        nu: Some(RESIDUAL_NU),
        build: |b, spec| Ok(Arc::new(Huber::new(b, spec.nu.unwrap_or(RESIDUAL_NU))?)),
    },
    LossEntry {
        name: "absolute",
        formula: "‖Ax − b‖₁ (smoothed over ν)",
        kind: LossKind::Entries,
        nu: Some(RESIDUAL_NU),
        build: |b, spec| {
            Ok(Arc::new(Smoothed::absolute(
                b,
                spec.nu.unwrap_or(RESIDUAL_NU),
            )?))
        },
    },
    LossEntry {
        name: "logistic",
        formula: "Σ log(1 + exp(−bᵢ·aᵢᵀx))",
        kind: LossKind::Labels,
        nu: None,
        build: |b, _| Ok(Arc::new(Logistic::new(b)?)),
    },
    LossEntry {
        name: "hinge",
        formula: "Σ max(0, 1 − bᵢ·aᵢᵀx) (smoothed over ν)",
        kind: LossKind::Labels,
        nu: Some(HINGE_NU),
        build: |b, spec| Ok(Arc::new(Smoothed::hinge(b, spec.nu.unwrap_or(HINGE_NU))?)),
    },
    LossEntry {
        name: "log-sum-exp",
        formula: "log Σ exp(aᵢᵀx + bᵢ)",
        kind: LossKind::Unbounded,
        nu: None,
        build: |b, _| Ok(Arc::new(LogSumExp::new(b)?)),
    },
];

pub fn loss_named(name: &str) -> Result<&'static LossEntry> {
    super::named("loss", name, LOSSES, |entry| entry.name)
}

impl LossEntry {
    /// Writes this loss and its ν into the spec.
    pub fn resolve(&self, spec: &mut Spec, layout: Layout) -> Result<()> {
        let loss = format!("the loss `{}`", self.name);
        refuse_unused("nu", spec.nu.is_some() && self.nu.is_none(), &loss)?;
        refuse_unused(
            "intercept",
            spec.intercept && self.kind == LossKind::Unbounded,
            &loss,
        )?;
        if layout.is_complex && self.kind != LossKind::Distance {
            return Err(Error::data(format!(
                "the data are complex, which {loss} cannot take; use `squares` or `huber`"
            )));
        }
        spec.loss = Some(self.name.to_owned());
        spec.nu = spec.nu.or(self.nu);
        Ok(())
    }
}
