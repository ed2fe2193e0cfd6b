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
use crate::linalg::{DenseMatrix, Random, SparseMatrix, dense, symmetric, vector};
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
            let mut a = random.normal_matrix(ROWS, COLS);
            dense::normalize_columns(&mut a);
            let support = random.subset(COLS, signal.nonzeros);
            Ok(planted::measured(a, signal.on(&support, COLS, random), 1.0))
        })
    },
};

pub const SPEAR3: Recipe = Recipe {
    name: "spear3",
    provenance: Provenance::StandIn,
    summary: "Lasso, 512×1024 [HAAR, ID] with unit columns, 6 nonzeros; ρ = 0.1",
    build: |order| {
        let signal = Signal {
            nonzeros: 6,
            range: 2.7535e4,
            norm_1: 73300.0,
        };
        spear(&order, "spear_inst_3.mat", &signal, 0.1, |random| {
            let a = haar_beside_identity();
            let support = recoverable_support(&a, signal.nonzeros, random);
            let x = signal.on(&support, COLS, random);
            Ok(Regression::new(sparse(&a)?, dense::times(&a, &x))
                .truth(x)
                .rho(0.1))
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
    fn on(&self, support: &[usize], len: usize, random: &mut Random) -> Vec<f64> {
        let mut x = vec![0.0; len];
        for (k, &j) in support.iter().enumerate() {
            x[j] = random.sign() * self.range.powf(k as f64 / (self.nonzeros - 1) as f64);
        }
        let factor = self.norm_1 / vector::norm_1(&x);
        vector::scale(&mut x, factor);
        x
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
    stand_in: impl FnOnce(&mut Random) -> Result<Regression>,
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
    let mut instance = order.fill(stand_in(&mut order.random())?)?;
    instance.notes.extend(note);
    Ok(instance)
}

/// SPEAR's [HAAR, ID]. HAAR has a row of ones over the orthonormal Haar wavelets, from coarse to
/// fine, and then columns of length 1.
fn haar_beside_identity() -> DenseMatrix {
    let mut a = DenseMatrix::from_fn(ROWS, COLS, |i, j| match (i, j.checked_sub(ROWS)) {
        (_, Some(j)) => f64::from(i == j),
        (0, None) => 1.0,
        (_, None) => {
            let (first, width) = (1 << i.ilog2(), ROWS >> i.ilog2());
            let sign = if j % width < width / 2 { 1.0 } else { -1.0 };
            if j / width == i - first {
                sign / (width as f64).sqrt()
            } else {
                0.0
            }
        }
    });
    dense::normalize_columns(&mut a);
    a
}

/// Draws supports S until one meets the exact recovery condition: ‖A_S⁺aⱼ‖₁ < 1 for every other j.
fn recoverable_support(a: &DenseMatrix, size: usize, random: &mut Random) -> Vec<usize> {
    loop {
        let support = random.subset(a.cols(), size);
        let chosen = DenseMatrix::from_fn(a.rows(), size, |i, k| a.get(i, support[k]));
        let overlaps = gemm::multiply(View::of(&chosen).t(), View::of(a));
        let gram = DenseMatrix::from_fn(size, size, |i, k| overlaps.get(i, support[k]));
        let Some(inverse) = symmetric::inverse(&gram) else {
            continue;
        };
        let fits = gemm::multiply(View::of(&inverse), View::of(&overlaps));
        // A tie must fail on every processor, whatever its round-off.
        if (0..a.cols())
            .all(|j| support.contains(&j) || vector::norm_1(fits.column(j)) < 1.0 - 1e-9)
        {
            return support;
        }
    }
}

fn sparse(a: &DenseMatrix) -> Result<SparseMatrix> {
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for j in 0..a.cols() {
        for (i, &value) in (0..).zip(a.column(j)).filter(|(_, value)| **value != 0.0) {
            rows.push(i);
            values.push(value);
        }
        starts.push(values.len());
    }
    SparseMatrix::from_columns(a.rows(), starts, rows, values)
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
    let support = random.subset(SIZE, signal.nonzeros);
    let mut instance = order.fill(planted::measured(
        a,
        signal.on(&support, SIZE, &mut random),
        1e-4,
    ))?;
    instance.defaults.checkpoints = vec![10, 50, 100, 200];
    Ok(instance)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::decompose::symmetric_eigen;
    use crate::testing::assert_close;

    #[test]
    fn haar_beside_the_identity_has_two_singular_values() {
        let a = haar_beside_identity();
        let eigen = symmetric_eigen(&gemm::multiply(View::of(&a), View::of(&a).t())).unwrap();
        let found = [0, ROWS - 2, ROWS - 1].map(|k| eigen.values[k]);
        // Each column of HAAR had the squared length 1 + 511/512.
        let share = 512.0 / 1023.0;
        assert_close(
            &found,
            &[1.0 + share, 1.0 + share, 1.0 + 512.0 * share],
            1e-12,
        );
    }
}
