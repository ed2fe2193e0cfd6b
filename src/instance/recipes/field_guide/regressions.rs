//! The rows of the field guide that are a loss of Ax and b, plus a norm.

use std::sync::Arc;

use super::Draw;
use crate::Result;
use crate::instance::Instance;
use crate::instance::recipes::Order;
use crate::instance::recipes::planted;
use crate::linalg::{Matrix, vector};
use crate::model::Defaults;
use crate::model::layout::Layout;
use crate::model::regression::{Design, Grouping, LossKind, PenaltyKind, Regression};
use crate::operator::{
    self, Columnwise, InverseDct, PartialFourier, Product, Sampling, Stored, Transposed, spectrum,
};

fn fill(order: &Order, data: Regression) -> Result<Instance> {
    let mut instance = order.fill(data)?;
    instance.defaults = Defaults::field_guide();
    Ok(instance)
}

/// Gaussian measurements of a few entries of size 1.
#[derive(Clone, Copy)]
pub struct Spikes {
    pub shape: (usize, usize),
    pub scale: Scale,
    pub count: usize,
    /// If not, all are +1.
    pub is_signed: bool,
    pub noise: Noise,
    pub goal: Goal,
}

#[derive(Clone, Copy)]
pub enum Scale {
    /// Of the entries.
    Deviation(f64),
    /// The spectral norm is 1.
    UnitNorm,
}

#[derive(Clone, Copy)]
pub enum Noise {
    Deviation(f64),
    Decibels(f64),
    /// b holds random labels, for the logistic loss.
    Labels,
}

#[derive(Clone, Copy)]
pub enum Goal {
    /// The radius of an ℓ1 ball.
    Ball(f64),
    /// The weight of the ℓ1 norm.
    Penalty(f64),
}

impl Draw for Spikes {
    fn draw(&self, order: &Order) -> Result<Instance> {
        let (mut random, (rows, cols)) = (order.random(), self.shape);
        let mut a = random.normal_matrix(rows, cols);
        let factor = match self.scale {
            Scale::Deviation(deviation) => deviation,
            Scale::UnitNorm => spectrum::norm_squared(&Stored::dense(a.clone()))?
                .sqrt()
                .recip(),
        };
        vector::scale(a.values_mut(), factor);
        let mut x = planted::spikes(cols, self.count, &mut random);
        if !self.is_signed {
            vector::map(&mut x, f64::abs);
        }
        let mut data = match self.goal {
            Goal::Ball(radius) => planted::measured(a, x, radius).penalty(PenaltyKind::L1Ball),
            Goal::Penalty(rho) => planted::measured(a, x, rho),
        };
        match self.noise {
            Noise::Deviation(deviation) => planted::add_noise(&mut data.b, deviation, &mut random),
            Noise::Decibels(decibels) => planted::add_noise_at(&mut data.b, decibels, &mut random),
            Noise::Labels => {
                planted::draw_labels(&mut data.b, &mut random);
                data = data.loss(LossKind::Logistic);
            }
        }
        fill(order, data)
    }
}

/// Several signals with one support.
pub struct SharedRows;

impl Draw for SharedRows {
    fn draw(&self, order: &Order) -> Result<Instance> {
        const SIGNALS: usize = 10;
        let mut random = order.random();
        let a = Matrix::Dense(random.normal_matrix(20, 30));
        let x = planted::blocks(30, SIGNALS, 7, &mut random);
        let mut b = operator::image_of(&Columnwise::new(a.clone(), None, SIGNALS), &x);
        planted::add_noise(&mut b, 0.1, &mut random);
        let data = Regression::flat(Design::Stored(a.into()), b, Layout::real(SIGNALS));
        let rows = PenaltyKind::Group(Grouping::Size(1));
        fill(order, data.truth(x).penalty(rows).rho(1.0))
    }
}

/// Half the rows of a transform, to represent a Gaussian b with the least dynamic range.
pub enum Frame {
    Fourier,
    /// The constant row is always among them.
    Cosines,
}

impl Draw for Frame {
    fn draw(&self, order: &Order) -> Result<Instance> {
        const LEN: usize = 1000;
        let mut random = order.random();
        let mut places = random.subset(LEN, LEN / 2);
        let data = match self {
            Self::Fourier => {
                let a = Design::MatrixFree(Arc::new(PartialFourier::new(LEN, places)));
                Regression::flat(a, random.normal_vector(LEN), Layout::COMPLEX_VECTOR)
            }
            Self::Cosines => {
                if !places.contains(&0) {
                    places[0] = 0;
                }
                let a = Product::new(
                    Sampling { places, len: LEN },
                    Transposed(InverseDct::new(LEN)),
                );
                Regression::matrix_free(a, random.normal_vector(LEN / 2))
            }
        };
        fill(order, data.penalty(PenaltyKind::MaxNorm).rho(300.0))
    }
}
