//! What a solver may need of a problem.

use crate::problem::Problem;

/// What a solver may need of a problem, beyond f and the prox of g.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    Gradient,
    ProxOfLoss,
    ColumnsAndBlocks,
    Convex,
    WholeDomain,
    Lipschitz,
    ProxOfF,
    Subgradient,
    Lasso,
    L1Penalty,
    SeparableColumns,
    Covariance,
    LipschitzOrCovariance,
}

impl Need {
    pub fn is_met_by(self, problem: &Problem) -> bool {
        let (loss, penalty) = (problem.loss(), problem.penalty());
        let has_l1 = problem.l1_weight().is_some_and(|rho| rho > 0.0);
        match self {
            Self::Gradient => loss.cornered().is_none(),
            Self::ProxOfLoss => loss.proximal().is_some(),
            Self::ColumnsAndBlocks => {
                problem.blocks().is_some() && problem.operator().columns().is_some()
            }
            Self::Convex => problem.is_convex(),
            Self::WholeDomain => loss.barrier().is_none(),
            Self::Lipschitz => loss.smoothness().is_some(),
            Self::ProxOfF => problem.offers_smooth_prox(),
            Self::Subgradient => {
                penalty.nearest_subgradient(&problem.start(), &mut vec![0.0; problem.cols()])
            }
            Self::Lasso => problem.as_lasso().is_some_and(|(_, rho, _)| rho > 0.0),
            Self::L1Penalty => has_l1,
            Self::Covariance => problem.as_covariance().is_some(),
            Self::LipschitzOrCovariance => {
                Self::Lipschitz.is_met_by(problem) || Self::Covariance.is_met_by(problem)
            }
            Self::SeparableColumns => {
                penalty.separable().is_some() && problem.operator().columns().is_some()
            }
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Gradient => "the gradient of the loss",
            Self::ProxOfLoss => {
                "a loss with a prox, such as `squares`, `huber`, `absolute` or `hinge`"
            }
            Self::ColumnsAndBlocks => {
                "a stored matrix and a penalty that is a sum over entries or groups"
            }
            Self::Convex => "convexity",
            Self::WholeDomain => "a loss that is finite everywhere",
            Self::Lipschitz => "a known Lipschitz constant",
            Self::ProxOfF => {
                "the prox of f (the loss `squares`, or one with a prox where AAᵀ = cI)"
            }
            Self::Subgradient => "a penalty with known subgradients",
            Self::Lasso => "the loss `squares` and the penalty `l1` with ρ > 0",
            Self::L1Penalty => "the penalty `l1` with ρ > 0",
            Self::SeparableColumns => "a stored matrix and a separable penalty",
            Self::Covariance => "the model `covariance`",
            Self::LipschitzOrCovariance => "a known Lipschitz constant or the model `covariance`",
        }
    }
}
