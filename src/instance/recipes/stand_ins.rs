//! Stand-ins for Spear10, Spear3 and Bdata1 of Scheinberg, Goldfarb and Bai, whose files could not
//! be found. Each has the published shape, sparsity and dynamic range, and the ‖x‖₁ that the
//! published optimum implies. The paper's own SPEAR file is used if it is in the data folder.

use super::{Order, Recipe, planted};
use crate::Result;
use crate::benchmark::Provenance;
use crate::instance::file::real_values;
use crate::instance::{Instance, dataset};
use crate::linalg::decompose::orthonormal_basis;
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, Random, dense, vector};
use crate::model::regression::Regression;

pub const SPEAR10: Recipe = Recipe {
    name: "spear10",
    provenance: Provenance::StandIn,
    summary: "Lasso, 512×1024 Gaussian with unit columns, 18 nonzeros; ρ = 1",
    build: |order| {
        let signal = Signal {
            nonzeros: 18,
            range: 3.02e4,
            norm_1: 99944.0,
        };
        spear(&order, "spear_inst_10.mat", &signal, 1.0, |random| {
            random.normal_matrix(ROWS, COLS)
        })
    },
};

pub const SPEAR3: Recipe = Recipe {
    name: "spear3",
    provenance: Provenance::StandIn,
    summary: "Lasso, 512×1024 [random 0/1, I] with unit columns, 6 nonzeros; ρ = 0.1",
    build: |order| {
        let signal = Signal {
            nonzeros: 6,
            range: 2.7535e4,
            norm_1: 73300.0,
        };
        spear(&order, "spear_inst_3.mat", &signal, 0.1, |random| {
            DenseMatrix::from_fn(ROWS, COLS, |i, j| match j.checked_sub(ROWS) {
                None => f64::from(random.uniform() < 0.5),
                Some(j) => f64::from(i == j),
            })
        })
    },
};

pub const BDATA1: Recipe = Recipe {
    name: "bdata1",
    provenance: Provenance::StandIn,
    summary: "Lasso, 1036×1036 with singular values from 1 to 1e-3, 16 nonzeros; ρ = 1e-4",
    build: bdata1,
};

/// The paper's "1024 × 512" is columns by rows.
const ROWS: usize = 512;
const COLS: usize = 1024;

/// The planted x: random places and signs, with magnitudes in geometric progression.
struct Signal {
    nonzeros: usize,
    /// The largest magnitude over the smallest.
    range: f64,
    norm_1: f64,
}

impl Signal {
    /// The Lasso with b = Ax for a new x.
    fn plant(&self, a: DenseMatrix, rho: f64, random: &mut Random) -> Regression {
        let mut x = vec![0.0; a.cols()];
        for (k, j) in random
            .subset(a.cols(), self.nonzeros)
            .into_iter()
            .enumerate()
        {
            x[j] = random.sign() * self.range.powf(k as f64 / (self.nonzeros - 1) as f64);
        }
        let factor = self.norm_1 / vector::norm_1(&x);
        vector::scale(&mut x, factor);
        planted::measured(a, x, rho)
    }

    /// How x differs from the paper's description, if it does. The range is printed to three digits.
    fn mismatch(&self, x: &[f64]) -> Option<String> {
        let magnitudes = || x.iter().filter(|&&x| x != 0.0).map(|x| x.abs());
        let nonzeros = magnitudes().count();
        let range = vector::norm_inf(x) / magnitudes().fold(f64::INFINITY, f64::min);
        if nonzeros != self.nonzeros {
            return Some(format!(
                "its x has {nonzeros} nonzeros, not {}",
                self.nonzeros
            ));
        }
        let is_off = (range / self.range - 1.0).abs() > 0.005;
        is_off.then(|| format!("its x has dynamic range {range:.4e}, not {:e}", self.range))
    }
}

fn spear(
    order: &Order,
    file: &str,
    signal: &Signal,
    rho: f64,
    matrix: impl FnOnce(&mut Random) -> DenseMatrix,
) -> Result<Instance> {
    let path = order.context.data_dir.join(file);
    let mut note = None;
    // A seed asks for one of the random stand-ins.
    if order.spec.seed.is_none() && path.exists() {
        match original(&path, signal, rho) {
            Ok(data) => {
                let mut instance = order.fill(data)?;
                instance.provenance = Provenance::Original;
                instance.notes.push(format!("{file} in the data folder fits the paper's description, and replaces the stand-in"));
                return Ok(instance);
            }
            Err(cause) => {
                note = Some(format!(
                    "{file} in the data folder is not the paper's ({cause}), so the stand-in is kept"
                ))
            }
        }
    }
    let mut random = order.random();
    let mut a = matrix(&mut random);
    dense::normalize_columns(&mut a);
    let mut instance = order.fill(signal.plant(a, rho, &mut random))?;
    instance.notes.extend(note);
    Ok(instance)
}

fn original(
    path: &std::path::Path,
    signal: &Signal,
    rho: f64,
) -> std::result::Result<Regression, String> {
    let file =
        dataset::load(path, &dataset::Selection::default()).map_err(|error| error.to_string())?;
    let (rows, cols) = (file.a.rows(), file.a.cols());
    if (rows, cols) != (ROWS, COLS) || file.a.imag.is_some() {
        return Err(format!(
            "its A is {rows}×{cols}, not real and {ROWS}×{COLS}"
        ));
    }
    let x = real_values(file.truth.ok_or("it holds no x")?);
    match signal.mismatch(&x) {
        Some(cause) => Err(cause),
        None => Ok(Regression::new(file.a, file.b).truth(x).rho(rho)),
    }
}

fn bdata1(order: Order) -> Result<Instance> {
    const SIZE: usize = 1036;
    let mut random = order.random();
    let [mut left, right] = [(); 2].map(|()| orthonormal_basis(&random.normal_matrix(SIZE, SIZE)));
    for j in 0..SIZE {
        vector::scale(
            left.column_mut(j),
            1e-3_f64.powf(j as f64 / (SIZE - 1) as f64),
        );
    }
    let a = gemm::multiply(View::of(&left), View::of(&right).t());
    let signal = Signal {
        nonzeros: 16,
        range: 5.9915,
        norm_1: 1.63,
    };
    let mut instance = order.fill(signal.plant(a, 1e-4, &mut random))?;
    instance.defaults.checkpoints = vec![10, 50, 100, 200];
    Ok(instance)
}
