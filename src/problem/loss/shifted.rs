//! A loss with a known term added to z.

use std::sync::Arc;

use super::curved::{Curvature, Curved, Escape, Fidelity};
use super::{Cornered, Kinks, Loss, ProximalLoss};
use crate::linalg::vector;
use crate::operator::Weighing;

/// f(z) = loss(z + offset). It offers all that the loss does for a regression.
pub struct Shifted {
    pub loss: Arc<dyn Loss>,
    pub offset: Arc<[f64]>,
}

impl Shifted {
    fn at(&self, z: &[f64]) -> Vec<f64> {
        z.iter().zip(&*self.offset).map(|(z, o)| z + o).collect()
    }
}

impl Loss for Shifted {
    fn size(&self) -> usize {
        self.loss.size()
    }

    fn value(&self, z: &[f64]) -> f64 {
        self.loss.value(&self.at(z))
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        self.loss.gradient(&self.at(z), out);
    }

    fn slope_of_row(&self, row: usize, z: f64) -> Option<f64> {
        self.loss.slope_of_row(row, z + self.offset[row])
    }

    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        self.loss.bregman(&self.at(to), &self.at(from), gradient)
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        Some(self.loss.conjugate(u)? - vector::dot(u, &self.offset))
    }

    fn smoothness(&self) -> Option<f64> {
        self.loss.smoothness()
    }

    fn curved(&self) -> Option<&dyn Curved> {
        self.loss.curved().map(|_| self as &dyn Curved)
    }

    fn cornered(&self) -> Option<&dyn Cornered> {
        self.loss.cornered().map(|_| self as &dyn Cornered)
    }

    fn proximal(&self) -> Option<&dyn ProximalLoss> {
        self.loss.proximal().map(|_| self as &dyn ProximalLoss)
    }
}

impl ProximalLoss for Shifted {
    fn prox(&self, z: &mut [f64], mu: f64) {
        vector::add_scaled(z, 1.0, &self.offset);
        self.loss.proximal().inspect(|inner| inner.prox(z, mu));
        vector::add_scaled(z, -1.0, &self.offset);
    }

    fn conjugate_prox(&self, u: &mut [f64], sigma: f64) {
        vector::add_scaled(u, sigma, &self.offset);
        (self.loss.proximal()).inspect(|inner| inner.conjugate_prox(u, sigma));
    }
}

impl Cornered for Shifted {
    fn rounded(&self, cost: f64, slopes: &[f64]) -> Arc<dyn Loss> {
        let rounded = self.loss.cornered().map(|loss| loss.rounded(cost, slopes));
        Arc::new(Self {
            loss: rounded.unwrap_or_else(|| self.loss.clone()),
            offset: self.offset.clone(),
        })
    }

    fn kinks(&self) -> Option<Kinks> {
        let mut kinks = self.loss.cornered()?.kinks()?;
        vector::add_scaled(&mut kinks.corners, -1.0, &self.offset);
        Some(kinks)
    }

    fn room(&self, u: &[f64]) -> Weighing {
        (self.loss.cornered()).map_or_else(Weighing::default, |loss| loss.room(u))
    }

    fn blur(&self, z: &[f64], error: &dyn Fn(f64) -> f64) -> f64 {
        (self.loss.cornered()).map_or(0.0, |loss| loss.blur(&self.at(z), error))
    }

    fn best_constant(&self, z: &[f64], slopes: &mut [f64]) -> f64 {
        (self.loss.cornered()).map_or(f64::NAN, |loss| loss.best_constant(&self.at(z), slopes))
    }
}

impl Curved for Shifted {
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        (self.loss.curved()).map_or(f64::NAN, |loss| loss.expand(&self.at(z), slopes, curvature))
    }

    fn fidelity(&self) -> Fidelity {
        self.loss.curved().map_or(Fidelity::Local, Curved::fidelity)
    }

    fn classes(&self) -> Option<usize> {
        self.loss.curved()?.classes()
    }

    fn first_expansion(
        &self,
        z: &[f64],
        slopes: &mut [f64],
        curvature: &mut Curvature,
    ) -> [f64; 2] {
        (self.loss.curved()).map_or([0.0, f64::NAN], |loss| {
            loss.first_expansion(&self.at(z), slopes, curvature)
        })
    }

    fn foresee_corners(&self, z: &[f64], last: Option<[&[f64]; 2]>, rows: &mut [f64]) {
        if let Some(loss) = self.loss.curved() {
            loss.foresee_corners(&self.at(z), last, rows);
        }
    }

    fn size_of_terms(&self, z: &[f64]) -> f64 {
        (self.loss.curved()).map_or(0.0, |loss| loss.size_of_terms(&self.at(z)))
    }

    fn escape(&self) -> Option<Escape> {
        self.loss.curved()?.escape()
    }

    fn final_slope(&self, z: &[f64]) -> f64 {
        self.loss.curved().map_or(0.0, |loss| loss.final_slope(z))
    }
}
