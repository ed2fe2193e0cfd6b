//! Single entries of the gradient, as single entries of x move.

use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::vector;
use crate::operator::{Columns, Moment, Weighed};
use crate::problem::loss::{Curvature, Fidelity};
use crate::solver::Oracle;
use crate::solver::parts::point::Point;
use crate::{Error, Result};

/// ∇f(Ax), held by lanes. A move touches only the stored entries of its column, so what centring takes
/// from every row is kept apart as a level.
pub struct ColumnSlopes {
    slopes: Vec<f64>,
    level: f64,
    /// That of a quadratic loss, which turns a move of Ax into one of ∇f; else the loss's largest.
    pub curvature: Curvature,
    moments: Vec<Moment>,
    /// `None` for a quadratic loss.
    image: Option<Image>,
}

struct Image {
    by_lanes: Vec<f64>,
    level: f64,
    /// Room for Ax as the loss takes it.
    whole: Vec<f64>,
    has_moved: bool,
}

impl ColumnSlopes {
    pub fn new(oracle: &Oracle, columns: Columns) -> Result<Self> {
        let (loss, whole) = (oracle.problem.loss(), Point::start(oracle).image);
        let (mut slopes, mut curvature) = (vec![0.0; whole.len()], Curvature::default());
        let quadratic = (loss.curved()).filter(|loss| loss.fidelity() == Fidelity::Exact);
        match (quadratic, loss.smoothness()) {
            (Some(loss), _) => drop(loss.expand(&whole, &mut slopes, &mut curvature)),
            (None, Some(smoothness)) => curvature.scale = smoothness,
            (None, None) => return Err(Error::unsupported("the loss has no largest curvature")),
        }
        let all = Vec::from_iter(0..oracle.cols());
        Ok(Self {
            slopes: columns.by_lanes(&slopes).into_owned(),
            level: 0.0,
            moments: oracle.untimed(|| Weighed::new(columns, &curvature.weighing).moments(&all)),
            curvature,
            image: quadratic.is_none().then(|| Image {
                by_lanes: columns.by_lanes(&whole).into_owned(),
                level: 0.0,
                whole,
                has_moved: true,
            }),
        })
    }

    /// The Lipschitz constant of these entries of the gradient, as they move together.
    pub fn lipschitz(&self, weighed: &Weighed, entries: &[usize]) -> Result<f64> {
        let alone = |&k: &usize| self.moments[k].square.max(self.moments[k].noise);
        let mut largest = entries.iter().map(alone).fold(0.0, f64::max);
        if entries.len() > 1 && !weighed.are_orthogonal(entries) {
            let gram = weighed.gram_columns(entries, 0).0.transposed();
            largest = largest.max(vector::norm_inf(&symmetric_eigen(&gram)?.values));
        }
        Ok(self.curvature.scale * largest)
    }

    /// Entry k of the gradient.
    #[inline]
    pub fn slope(&mut self, oracle: &Oracle, columns: Columns, k: usize) -> f64 {
        if let Some(image) = self.image.as_mut().filter(|image| image.has_moved) {
            columns.interleave(&image.by_lanes, image.level, &mut image.whole);
            oracle.loss_gradient(&image.whole, &mut self.slopes);
            if columns.lanes() > 1 {
                self.slopes = columns.by_lanes(&self.slopes).into_owned();
            }
            self.level = vector::sum(&self.slopes) / self.slopes.len() as f64;
            image.has_moved = false;
        }
        columns.dot(k, &self.slopes) - self.level * self.moments[k].sum
    }

    /// Notes a move of entry k of x.
    #[inline]
    pub fn add(&mut self, oracle: &Oracle, weighed: &Weighed, k: usize, step: f64) {
        let Some(image) = &mut self.image else {
            let step = self.curvature.scale * step;
            self.level += step * self.moments[k].mean;
            return weighed.add(k, step, &mut self.slopes);
        };
        image.level += step * self.moments[k].mean;
        weighed.add(k, step, &mut image.by_lanes);
        let renew = |&row: &u32| {
            let row = row as usize;
            self.slopes[row] = (oracle.problem.loss()).slope_of_row(row, image.by_lanes[row])?;
            Some(())
        };
        let renewed = (weighed.columns.rows_of(k)).and_then(|rows| rows.iter().try_for_each(renew));
        image.has_moved |= renewed.is_none();
    }
}
