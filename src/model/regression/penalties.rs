//! The penalties of a regression.

/// What a regression asks of x. For complex x, |xᵢ| is the modulus.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PenaltyKind {
    /// ρ‖x‖₁.
    L1,
    /// ½ρ‖x‖².
    L2,
    /// ρ(α‖x‖₁ + ½(1 − α)‖x‖²), with this α from 0 to 1.
    ElasticNet(f64),
    /// ρ Σ ‖x_group‖.
    Group(Grouping),
    /// ρ times the sum of the singular values of a real matrix x.
    Nuclear,
    /// ρ‖x‖∞.
    MaxNorm,
    /// The constraint ‖x‖₁ ≤ ρ.
    L1Ball,
    /// Nothing but any bounds.
    None,
}

/// Which columns of A share a group.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Grouping {
    /// Runs of so many neighbours. With 1, and a b of several columns, each row of x is a group.
    Size(usize),
    /// A label for each column. Groups are in the order of their labels.
    Labels(Vec<usize>),
}

/// Each penalty, with its default settings.
pub const PENALTIES: &[PenaltyKind] = &[
    PenaltyKind::L1,
    PenaltyKind::L2,
    PenaltyKind::ElasticNet(0.5),
    PenaltyKind::Group(Grouping::Size(1)),
    PenaltyKind::Nuclear,
    PenaltyKind::MaxNorm,
    PenaltyKind::L1Ball,
    PenaltyKind::None,
];

impl PenaltyKind {
    /// Its name, its formula, and the settings that it takes.
    fn facts(&self) -> (&'static str, &'static str, &'static [&'static str]) {
        match self {
            Self::L1 => (
                "l1",
                "ρ‖x‖₁",
                &["rho", "rho_ratio", "weights", "lower", "upper"],
            ),
            Self::L2 => ("l2", "½ρ‖x‖²", &["rho", "rho_ratio", "lower", "upper"]),
            Self::ElasticNet(_) => (
                "elastic-net",
                "ρ(α‖x‖₁ + ½(1 − α)‖x‖²)",
                &["rho", "rho_ratio", "l1_ratio", "weights", "lower", "upper"],
            ),
            Self::Group(_) => (
                "group",
                "ρ Σ ‖x_group‖",
                &["rho", "rho_ratio", "weights", "groups"],
            ),
            Self::Nuclear => ("nuclear", "ρ‖x‖∗", &["rho", "rho_ratio"]),
            Self::MaxNorm => ("linf", "ρ‖x‖∞", &["rho", "rho_ratio"]),
            Self::L1Ball => ("l1-ball", "‖x‖₁ ≤ ρ", &["rho"]),
            Self::None => ("none", "0", &["lower", "upper"]),
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.facts().0
    }

    pub(crate) fn formula(&self) -> &'static str {
        self.facts().1
    }

    pub(crate) fn takes(&self, setting: &str) -> bool {
        self.facts().2.contains(&setting)
    }

    pub(crate) fn l1_ratio(&self) -> Option<f64> {
        match *self {
            Self::ElasticNet(share) => Some(share),
            _ => None,
        }
    }

    /// The shares of ρ in the weighted norm and in ½‖x‖², if it is made of those two.
    pub(super) fn shares(&self) -> Option<(f64, f64)> {
        match *self {
            Self::L1 | Self::Group(_) => Some((1.0, 0.0)),
            Self::L2 => Some((0.0, 1.0)),
            Self::ElasticNet(share) => Some((share, 1.0 - share)),
            Self::None => Some((0.0, 0.0)),
            Self::Nuclear | Self::MaxNorm | Self::L1Ball => None,
        }
    }
}
