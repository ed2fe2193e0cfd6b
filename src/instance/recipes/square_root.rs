//! The square-root Lassos of Latafat, Themelis, Stella and Patrinos: ‖Ax − b‖ + 0.1‖x‖₁ on three of
//! LIBSVM's regression sets. A has a last column of ones, which is penalised like the others.

use super::{Order, Recipe};
use crate::Result;
use crate::benchmark::Provenance;
use crate::instance::file::real_values;
use crate::instance::{Instance, catalogue, dataset};
use crate::linalg::DenseMatrix;
use crate::model::regression::{LossKind, Regression};

pub const HOUSING: Recipe = Recipe::new(
    "sqrt-housing",
    Provenance::Original,
    "square-root Lasso of Boston house prices, 506×14; ρ = 0.1; needs `data fetch`",
    |order| build(order, "housing_scale"),
);

pub const ABALONE: Recipe = Recipe::new(
    "sqrt-abalone",
    Provenance::Original,
    "square-root Lasso of the ages of abalones, 4177×9; ρ = 0.1; needs `data fetch`",
    |order| build(order, "abalone"),
);

pub const CPUSMALL: Recipe = Recipe::new(
    "sqrt-cpusmall",
    Provenance::Original,
    "square-root Lasso of a computer's activity, 8192×13; ρ = 0.1; needs `data fetch`",
    |order| build(order, "cpusmall_scale"),
);

fn build(order: Order, file: &str) -> Result<Instance> {
    let path = catalogue::data_file(&order.context.data_dir, file)?;
    let file = dataset::load(&path, &dataset::Selection::default())?;
    let data = file.a.real.into_dense();
    let entry = |i, j| if j < data.cols() { data.get(i, j) } else { 1.0 };
    let a = DenseMatrix::from_fn(data.rows(), data.cols() + 1, entry);
    let model = Regression::new(a, real_values(file.b)).loss(LossKind::Huber(0.0));
    order.fill(model.rho(0.1))
}
