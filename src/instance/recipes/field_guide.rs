//! Section 6.1 of Goldstein, Studer and Baraniuk's field guide. Its denoising is in `images`.
//!
//! `docs/problems.md` lists what its text leaves open, and what is chosen here.

use std::f64::consts::PI;
use std::sync::Arc;

use super::planted::{self, gaussian};
use super::{Order, Recipe};
use crate::Result;
use crate::benchmark::Provenance;
use crate::format::Array;
use crate::instance::Instance;
use crate::instance::readers::matrices;
use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, Matrix, vector};
use crate::model::Defaults;
use crate::model::layout::Layout;
use crate::model::regression::{Design, Grouping, LossKind, PenaltyKind, Regression};
use crate::operator::{self, Columnwise, PartialFourier, Stored, spectrum};

const fn generated(
    name: &'static str,
    summary: &'static str,
    build: fn(Order) -> Result<Instance>,
) -> Recipe {
    Recipe {
        name,
        provenance: Provenance::Generated,
        summary,
        build,
    }
}

pub const LASSO_100: Recipe = generated(
    "lasso-100",
    "least squares in the ℓ1 ball of radius 15, 100×1000 Gaussian, 20 spikes, 13 dB",
    |order| lasso(&order, 100),
);
pub const LASSO_500: Recipe = generated("lasso-500", "the same with 500 rows", |order| {
    lasso(&order, 500)
});
pub const BPDN_100: Recipe = generated(
    "bpdn-100",
    "Lasso, 100×1000 Gaussian, 20 spikes, 20 dB; ρ = 0.1",
    |order| bpdn(&order, 100),
);
pub const BPDN_500: Recipe = generated("bpdn-500", "the same with 500 rows", |order| {
    bpdn(&order, 500)
});
pub const SPARSE_LOGISTIC: Recipe = generated(
    "sparse-logistic",
    "ℓ1 logistic regression, 500×1000 Gaussian, 20 spikes; ρ = 20",
    sparse_logistic,
);
pub const MMV: Recipe = generated(
    "mmv",
    "10 signals that share 7 of 30 rows, from 20 measurements each; ρ = 1",
    mmv,
);
pub const DEMOCRATIC: Recipe = generated(
    "democratic",
    "least squares with ρ‖x‖∞, 500 rows of the complex 1000-point Fourier matrix; ρ = 300",
    democratic,
);
pub const ONE_BIT_COMPLETION: Recipe = generated(
    "one-bit-completion",
    "a 200×1000 matrix of rank 5 from one random bit for each entry; ρ = 25",
    one_bit_completion,
);
pub const SVM: Recipe = generated(
    "svm",
    "the dual support vector machine, 1000 points with 15 features; ρ = 1/C = 100",
    |order| {
        let (points, labels) = planted::two_classes(1000, 15, |_| 1.0, &mut order.random());
        matrices::svm(points.into(), labels.into(), Some(100.0), order.draft())
    },
);
pub const PHASELIFT: Recipe = generated(
    "phaselift",
    "a complex signal of length 200 from 600 squared magnitudes, 13 dB; ρ = 7.5",
    phaselift,
);
pub const NMF: Recipe = generated(
    "nmf",
    "non-negative factors of a noisy 800×200 matrix of rank 10; not convex",
    |order| {
        let mut random = order.random();
        let mut q = planted::low_rank(800, 200, 10, || random.uniform());
        planted::add_noise(q.values_mut(), 0.1, &mut random);
        matrices::nmf(q.into(), Some(10), random, order.draft())
    },
);
pub const MAX_CUT: Recipe = generated(
    "max-cut",
    "two moons of 1000 points, split by the max-norm; not convex",
    two_moons,
);

const UNKNOWNS: usize = 1000;
const SPIKES: usize = 20;

fn fill(order: &Order, data: Regression) -> Result<Instance> {
    let mut instance = order.fill(data)?;
    instance.defaults = Defaults::field_guide();
    Ok(instance)
}

fn lasso(order: &Order, rows: usize) -> Result<Instance> {
    let mut random = order.random();
    let mut a = random.normal_matrix(rows, UNKNOWNS);
    let norm = spectrum::norm_squared(&Stored::dense(a.clone()))?.sqrt();
    vector::scale(a.values_mut(), norm.recip());
    let mut data = planted::measured(a, planted::spikes(UNKNOWNS, SPIKES, &mut random), 15.0);
    planted::add_noise_at(&mut data.b, 13.0, &mut random);
    fill(order, data.penalty(PenaltyKind::L1Ball))
}

fn bpdn(order: &Order, rows: usize) -> Result<Instance> {
    let mut random = order.random();
    let a = gaussian(rows, UNKNOWNS, (rows as f64).sqrt().recip(), &mut random);
    let mut data = planted::measured(a, planted::spikes(UNKNOWNS, SPIKES, &mut random), 0.1);
    planted::add_noise_at(&mut data.b, 20.0, &mut random);
    fill(order, data)
}

fn sparse_logistic(order: Order) -> Result<Instance> {
    let mut random = order.random();
    let a = gaussian(500, UNKNOWNS, 2.0, &mut random);
    let mut data = planted::measured(a, planted::spikes(UNKNOWNS, SPIKES, &mut random), 20.0);
    planted::draw_labels(&mut data.b, &mut random);
    fill(&order, data.loss(LossKind::Logistic))
}

fn mmv(order: Order) -> Result<Instance> {
    const SIGNALS: usize = 10;
    let mut random = order.random();
    let a = Matrix::Dense(random.normal_matrix(20, 30));
    let x = planted::blocks(30, SIGNALS, 7, &mut random);
    let mut b = operator::image_of(&Columnwise::new(a.clone(), None, SIGNALS), &x);
    planted::add_noise(&mut b, 0.1, &mut random);
    let data = Regression::flat(Design::Stored(a.into()), b, Layout::real(SIGNALS));
    let rows = PenaltyKind::Group(Grouping::Size(1));
    fill(&order, data.truth(x).penalty(rows).rho(1.0))
}

fn democratic(order: Order) -> Result<Instance> {
    let mut random = order.random();
    let a = PartialFourier::new(UNKNOWNS, random.subset(UNKNOWNS, 500));
    let b = random.normal_vector(2 * 500);
    let data = Regression::flat(Design::MatrixFree(Arc::new(a)), b, Layout::COMPLEX_VECTOR);
    fill(&order, data.penalty(PenaltyKind::MaxNorm).rho(300.0))
}

fn one_bit_completion(order: Order) -> Result<Instance> {
    const ROWS: usize = 200;
    const RANK: usize = 5;
    let mut random = order.random();
    let full = gaussian(ROWS, 1000, 10.0, &mut random);
    // The best matrix of this rank is the projection onto the leading left singular vectors.
    let eigen = symmetric_eigen(&gemm::multiply(View::of(&full), View::of(&full).t()))?;
    let leading = View::new(&eigen.vectors.values()[ROWS * (ROWS - RANK)..], ROWS, RANK);
    let mut bits = gemm::multiply(
        leading,
        View::of(&gemm::multiply(leading.t(), View::of(&full))),
    );
    let truth = bits.transposed().into_values();
    planted::draw_labels(bits.values_mut(), &mut random);
    let mut instance =
        matrices::completion(bits.into(), LossKind::Logistic, Some(25.0), order.draft())?;
    (instance.truth, instance.defaults) = (Some(truth), Defaults::field_guide());
    Ok(instance)
}

/// The guide's ‖·‖² + 15‖X‖∗ is twice this objective.
fn phaselift(order: Order) -> Result<Instance> {
    const LEN: usize = 200;
    let mut random = order.random();
    let [real, imag] = [(); 2]
        .map(|()| Matrix::Dense(gaussian(600, LEN, (LEN as f64).sqrt().recip(), &mut random)));
    let a = Array {
        real,
        imag: Some(imag),
    };
    let x = random.normal_vector(2 * LEN);
    let waves = operator::image_of(&Columnwise::new(a.real.clone(), a.imag.clone(), 2), &x);
    let mut b: Vec<f64> = waves.chunks_exact(2).map(vector::norm_squared).collect();
    planted::add_noise_at(&mut b, 13.0, &mut random);
    let truth = Layout::COMPLEX_VECTOR.array(&x);
    matrices::phase_retrieval(a, b.into(), Some(truth), Some(7.5), order.draft())
}

/// Two interlocking half circles of radius 1, with Wᵢⱼ = δ − exp(−‖pᵢ − pⱼ‖²/σ²).
fn two_moons(order: Order) -> Result<Instance> {
    const POINTS: usize = 1000;
    const DELTA: f64 = 0.01;
    const SIGMA: f64 = 0.1;
    let mut random = order.random();
    let point = |k: usize| {
        let (sin, cos) = (PI * random.uniform()).sin_cos();
        let mut point = if k < POINTS / 2 {
            [cos, sin]
        } else {
            [1.0 - cos, 0.5 - sin]
        };
        planted::add_noise(&mut point, 0.1, &mut random);
        point
    };
    let points: Vec<[f64; 2]> = (0..POINTS).map(point).collect();
    let weights = DenseMatrix::from_fn(POINTS, POINTS, |i, j| {
        let ([x1, y1], [x2, y2]) = (points[i], points[j]);
        DELTA - (-((x1 - x2).powi(2) + (y1 - y2).powi(2)) / (SIGMA * SIGMA)).exp()
    });
    matrices::max_cut(weights.into(), random, order.draft())
}
