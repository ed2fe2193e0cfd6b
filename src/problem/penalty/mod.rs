//! Functions g of x that have a cheap prox, and the list of those that a regression can name. Each
//! says what it is in its own file.

pub(crate) mod blocks;
mod cells;
mod concave;
mod elastic_net;
pub mod entry;
mod entrywise;
mod face;
mod fused;
mod group;
mod groups;
mod l1;
mod l1_ball;
mod max_norm;
mod mcp;
mod nuclear;
mod offers;
mod per_entry;
mod scad;
mod simplex;
mod slope;
mod sparse_group;
mod squared_l2;
#[cfg(test)]
mod tests;

pub use blocks::{Blocks, Norms, Piece, Spectrum, length};
pub use cells::{UnitBalls, total_length};
pub use entrywise::Entrywise;
pub use face::{Border, Direction, Face, Polyhedral};
pub use group::GroupNorm;
pub use groups::Groups;
pub use l1::L1;
pub use nuclear::PositiveTrace;
pub use offers::{Parametric, Penalty, Separable, Smoothable, norm_conjugate};
pub use per_entry::PerEntry;
pub use squared_l2::SquaredL2;

use entry::PenaltyEntry;
use offers::{FORGIVEN, SHARPENINGS};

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
    /// ρ(α‖x‖₁ + (1 − α) Σ ‖x_group‖), with this α from 0 to 1. Any weights are of the second part.
    SparseGroup(Grouping, f64),
    /// ρ Σ wᵢ|x|₍ᵢ₎, from the largest magnitude down. The weights must not rise; by default they are
    /// Benjamini and Hochberg's, with q = 0.1.
    Slope,
    /// ρ(α‖x‖₁ + (1 − α) Σ |xᵢ₊₁ − xᵢ|), with this α from 0 to 1.
    Fused(f64),
    /// The constraint x ≥ 0 with Σ xᵢ = ρ.
    Simplex,
    /// m times the minimax concave penalty at λ = ρ/m, with this γ > 1. It is not convex.
    Mcp(f64),
    /// m times the smoothly clipped absolute deviation at λ = ρ/m, with this γ > 2. It is not convex.
    Scad(f64),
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
    PenaltyKind::SparseGroup(Grouping::Size(1), 0.5),
    PenaltyKind::Slope,
    PenaltyKind::Fused(0.0),
    PenaltyKind::Simplex,
    PenaltyKind::Mcp(3.0),
    PenaltyKind::Scad(3.7),
];

impl PenaltyKind {
    pub(crate) fn entry(&self) -> &'static PenaltyEntry {
        match self {
            Self::L1 => &elastic_net::LASSO,
            Self::L2 => &elastic_net::RIDGE,
            Self::ElasticNet(_) => &elastic_net::ELASTIC_NET,
            Self::Group(_) => &elastic_net::GROUP_LASSO,
            Self::Nuclear => &nuclear::NUCLEAR,
            Self::MaxNorm => &max_norm::MAX_NORM,
            Self::L1Ball => &l1_ball::L1_BALL,
            Self::None => &elastic_net::NO_PENALTY,
            Self::SparseGroup(..) => &sparse_group::SPARSE_GROUP,
            Self::Slope => &slope::SLOPE,
            Self::Fused(_) => &fused::FUSED,
            Self::Simplex => &simplex::SIMPLEX,
            Self::Mcp(_) => &mcp::MCP,
            Self::Scad(_) => &scad::SCAD,
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.entry().name
    }

    pub(crate) fn formula(&self) -> &'static str {
        self.entry().formula
    }

    pub(crate) fn takes(&self, setting: &str) -> bool {
        self.entry().settings.contains(&setting)
    }

    /// Its settings that are numbers, by name.
    pub(crate) fn numbers_mut(&mut self) -> Vec<(&'static str, &mut f64)> {
        match self {
            Self::ElasticNet(share) | Self::SparseGroup(_, share) | Self::Fused(share) => {
                vec![("l1_ratio", share)]
            }
            Self::Mcp(gamma) | Self::Scad(gamma) => vec![("gamma", gamma)],
            _ => Vec::new(),
        }
    }

    pub(crate) fn number(&self, setting: &str) -> Option<f64> {
        let mut copy = self.clone();
        let mut numbers = copy.numbers_mut().into_iter();
        numbers.find_map(|(name, value)| (name == setting).then_some(*value))
    }

    pub(crate) fn grouping_mut(&mut self) -> Option<&mut Grouping> {
        match self {
            Self::Group(grouping) | Self::SparseGroup(grouping, _) => Some(grouping),
            _ => None,
        }
    }
}
