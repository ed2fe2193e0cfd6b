//! Section 5.5 of Scheinberg, Goldfarb and Bai: logistic regression on UCI's Optdigits (Alpaydin
//! and Kaynak). The paper gives neither the classes, the scaling nor the weight; these are ours.

use super::{Order, Recipe};
use crate::Result;
use crate::benchmark::Provenance;
use crate::instance::file::real_values;
use crate::instance::{Instance, catalogue, dataset};
use crate::linalg::vector;
use crate::model::regression::{LossKind, PenaltyKind, Regression};
use crate::solver::stopping::Rule;

pub const OPTDIGITS: Recipe = Recipe {
    name: "optdigits",
    provenance: Provenance::Original,
    summary: "ℓ2 logistic regression of even against odd digits, pixels/16; ρ = 1; needs `data fetch`",
    build,
};

fn build(order: Order) -> Result<Instance> {
    let path = catalogue::data_file(&order.context.data_dir, "optdigits.tra")?;
    let file = dataset::load(&path, &dataset::Selection::default())?;
    let mut pixels = file.a.real.into_dense();
    vector::map(pixels.values_mut(), |count| count / 16.0);
    let mut labels = real_values(file.b);
    vector::map(
        &mut labels,
        |digit| if digit % 2.0 == 0.0 { 1.0 } else { -1.0 },
    );
    let data = Regression::new(pixels, labels).loss(LossKind::Logistic);
    let mut instance = order.fill(data.penalty(PenaltyKind::L2).rho(1.0))?;
    instance.defaults.solvers = Some(&["fista", "fista-bktr:every=1"]);
    instance.defaults.stop = (Rule::Residual, 1e-2);
    Ok(instance)
}
