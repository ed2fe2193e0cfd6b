//! The rows of the field guide that have a model of their own.

use std::f64::consts::PI;

use super::Draw;
use crate::Result;
use crate::instance::Instance;
use crate::instance::readers::{matrices, pictures};
use crate::instance::recipes::planted::{self, gaussian};
use crate::instance::recipes::{Order, images};
use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::gemm::{self, View};
use crate::linalg::{Array, DenseMatrix, vector};
use crate::model::Defaults;
use crate::model::layout::Layout;
use crate::model::regression::LossKind;
use crate::operator::{self, Boundary, Columnwise};

/// One random bit for each entry of a matrix of low rank.
pub struct LowRankBits {
    pub rank: usize,
    pub rho: f64,
}

impl Draw for LowRankBits {
    fn draw(&self, order: &Order) -> Result<Instance> {
        const ROWS: usize = 200;
        let mut random = order.random();
        let full = gaussian(ROWS, 1000, 10.0, &mut random);
        // The best matrix of this rank is the projection onto the leading left singular vectors.
        let eigen = symmetric_eigen(&gemm::multiply(View::of(&full), View::of(&full).t()))?;
        let leading = View::new(
            &eigen.vectors.values()[ROWS * (ROWS - self.rank)..],
            ROWS,
            self.rank,
        );
        let mut bits = gemm::multiply(
            leading,
            View::of(&gemm::multiply(leading.t(), View::of(&full))),
        );
        let truth = bits.transposed().into_values();
        planted::draw_labels(bits.values_mut(), &mut random);
        let mut instance = matrices::completion(
            bits.into(),
            LossKind::Logistic,
            Some(self.rho),
            order.draft(),
        )?;
        (instance.truth, instance.defaults) = (Some(truth), Defaults::field_guide());
        Ok(instance)
    }
}

/// The noisy phantom, and what its differences meet at the edges.
pub struct Pixels(pub Boundary);

impl Draw for Pixels {
    fn draw(&self, order: &Order) -> Result<Instance> {
        let original = images::phantom();
        let mut noisy = original.clone();
        planted::add_noise(noisy.values_mut(), 0.05, &mut order.random());
        let instance = pictures::denoise(noisy, Some(0.1), self.0, order.draft())?;
        Ok(images::beside(original, instance))
    }
}

/// Points whose features have the means ±1.
pub struct TwoClasses {
    pub deviation: f64,
}

impl Draw for TwoClasses {
    fn draw(&self, order: &Order) -> Result<Instance> {
        let (points, labels) =
            planted::two_classes(1000, 15, |_| self.deviation.recip(), &mut order.random());
        let mut points = points.into_dense();
        vector::scale(points.values_mut(), self.deviation);
        matrices::svm(points.into(), labels.into(), Some(100.0), order.draft())
    }
}

/// The squared magnitudes of complex Gaussian measurements.
pub struct Phases {
    pub shape: (usize, usize),
    /// If not, each part of a row has that length in the mean.
    pub has_unit_rows: bool,
    /// The signal-to-noise ratio, if there is noise.
    pub decibels: Option<f64>,
    pub rho: f64,
}

impl Draw for Phases {
    fn draw(&self, order: &Order) -> Result<Instance> {
        let (mut random, (rows, len)) = (order.random(), self.shape);
        let mut parts =
            [(); 2].map(|()| gaussian(rows, len, (len as f64).sqrt().recip(), &mut random));
        if self.has_unit_rows {
            let squares = |i| {
                (0..len)
                    .flat_map(|j| parts.each_ref().map(|part| part.get(i, j).powi(2)))
                    .sum::<f64>()
            };
            let lengths: Vec<f64> = (0..rows).map(|i| squares(i).sqrt()).collect();
            parts = parts
                .map(|part| DenseMatrix::from_fn(rows, len, |i, j| part.get(i, j) / lengths[i]));
        }
        let [real, imag] = parts;
        let a = Array::complex(real, imag)?;
        let x = random.normal_vector(2 * len);
        let waves = operator::image_of(&Columnwise::new(a.real.clone(), a.imag.clone(), 2), &x);
        let mut b: Vec<f64> = waves.chunks_exact(2).map(vector::norm_squared).collect();
        if let Some(decibels) = self.decibels {
            planted::add_noise_at(&mut b, decibels, &mut random);
        }
        let truth = Layout::COMPLEX_VECTOR.array(&x);
        matrices::phase_retrieval(a, b.into(), Some(truth), Some(self.rho), order.draft())
    }
}

/// A noisy product WCᵀ of uniform factors.
pub struct Factors {
    /// The share of W that is set to 0.
    pub zeros: Option<f64>,
    /// The weight of ‖W‖₁ in the objective.
    pub sparsity: Option<f64>,
}

impl Draw for Factors {
    fn draw(&self, order: &Order) -> Result<Instance> {
        const RANK: usize = 10;
        let mut random = order.random();
        let [mut w, c] =
            [800, 200].map(|len| DenseMatrix::from_fn(len, RANK, |_, _| random.uniform()));
        if let Some(share) = self.zeros {
            w.values_mut()
                .iter_mut()
                .for_each(|entry| *entry *= f64::from(random.uniform() >= share));
        }
        let mut q = gemm::multiply(View::of(&w), View::of(&c).t());
        planted::add_noise(q.values_mut(), 0.1, &mut random);
        matrices::nmf(q.into(), Some(RANK), self.sparsity, random, order.draft())
    }
}

/// Two interlocking half circles of radius 1, with Wᵢⱼ = 0.01 − exp(−‖pᵢ − pⱼ‖²/`width_squared`).
pub struct Moons {
    pub points: usize,
    /// If not, their angles are random.
    pub is_evenly_spaced: bool,
    pub noise: f64,
    pub width_squared: f64,
    pub start_deviation: f64,
}

impl Draw for Moons {
    fn draw(&self, order: &Order) -> Result<Instance> {
        let (mut random, half) = (order.random(), self.points / 2);
        let point = |k: usize| {
            let share = if self.is_evenly_spaced {
                (k % half) as f64 / half as f64
            } else {
                random.uniform()
            };
            let (sin, cos) = (PI * share).sin_cos();
            let mut point = if k < half {
                [cos, sin]
            } else {
                [1.0 - cos, 0.5 - sin]
            };
            planted::add_noise(&mut point, self.noise, &mut random);
            point
        };
        let points: Vec<[f64; 2]> = (0..self.points).map(point).collect();
        let weights = DenseMatrix::from_fn(self.points, self.points, |i, j| {
            let ([x1, y1], [x2, y2]) = (points[i], points[j]);
            0.01 - (-((x1 - x2).powi(2) + (y1 - y2).powi(2)) / self.width_squared).exp()
        });
        matrices::max_cut(weights.into(), self.start_deviation, random, order.draft())
    }
}
