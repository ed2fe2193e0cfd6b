//! The three examples of Vandenberghe's lecture on fast proximal gradient methods, which gives
//! their sizes and calls the data random. Here they are standard Gaussian.

use super::planted::gaussian;
use super::{Order, Recipe};
use crate::Result;
use crate::benchmark::Provenance;
use crate::instance::Instance;
use crate::instance::readers::regression;
use crate::instance::spec::Limit;
use crate::linalg::{DenseMatrix, Random, vector};
use crate::model::regression::{LossKind, PenaltyKind, Regression};

pub const LOG_SUM_EXP: Recipe = Recipe {
    name: "log-sum-exp",
    provenance: Provenance::Generated,
    summary: "log Σ exp(aᵢᵀx + bᵢ) with no penalty, 2000×1000 Gaussian with centred columns",
    build: log_sum_exp,
};

pub const BOX_QP: Recipe = Recipe {
    name: "box-qp",
    provenance: Provenance::Generated,
    summary: "a quadratic program on 0 ≤ x ≤ 1, as least squares with a 3000×3000 Gaussian factor",
    build: box_qp,
};

pub const L1_LEAST_SQUARES: Recipe = Recipe {
    name: "l1-least-squares",
    provenance: Provenance::Generated,
    summary: "Lasso, 2000×1000 Gaussian with a Gaussian b; ρ = 1",
    build: |order| {
        let mut random = order.random();
        let a = random.normal_matrix(2000, 1000);
        order.fill(with_gaussian_b(a, &mut random).rho(1.0))
    },
};

fn with_gaussian_b(a: DenseMatrix, random: &mut Random) -> Regression {
    let b = random.normal_vector(a.rows());
    Regression::new(a, b)
}

/// With twice as many Gaussian rows as columns, half of all draws are unbounded below. Centring
/// puts 0 inside the hull of the rows, so that the minimum is attained.
fn log_sum_exp(order: Order) -> Result<Instance> {
    let mut random = order.random();
    let mut a = random.normal_matrix(2000, 1000);
    for j in 0..a.cols() {
        let mean = vector::sum(a.column(j)) / a.rows() as f64;
        vector::map(a.column_mut(j), |value| value - mean);
    }
    let data = with_gaussian_b(a, &mut random).loss(LossKind::LogSumExp);
    order.fill(data.penalty(PenaltyKind::None))
}

/// ½‖Ax − b‖² is the lecture's ½xᵀQx + cᵀx plus a constant, for Q = AᵀA and c = −Aᵀb.
fn box_qp(order: Order) -> Result<Instance> {
    const SIZE: usize = 3000;
    let (mut random, mut draft) = (order.random(), order.draft());
    draft.spec.lower.get_or_insert(Limit::Number(0.0));
    draft.spec.upper.get_or_insert(Limit::Number(1.0));
    draft.spec.check()?;
    let a = gaussian(SIZE, SIZE, (SIZE as f64).sqrt().recip(), &mut random);
    let data = with_gaussian_b(a, &mut random).penalty(PenaltyKind::None);
    regression::pose(data, draft)
}
