//! From a gradient to the point p = prox(y − μΓ·gradient), a run of coordinates at a time.

use super::metric::Metric;
use crate::linalg::sweep::BlockMap;
use crate::linalg::vector;
use crate::problem::Problem;

/// What turns a gradient into a step, besides μ.
pub struct Shape {
    pub metric: Metric,
    /// The step is for this multiple of g.
    pub penalty_scale: f64,
}

impl Shape {
    /// Lends `task` the map to the step of length `mu` from `anchor`, whose gradient has the entries
    /// `slope(j, given entry j)`. Only a separable penalty may be given less than all coordinates.
    ///
    /// A sweep calls the map for every few columns, so all choices are made beforehand.
    pub fn with_descent(
        &self,
        problem: &Problem,
        anchor: &[f64],
        mu: f64,
        slope: impl Fn(usize, f64) -> f64 + Copy + Sync,
        task: impl FnOnce(&BlockMap),
    ) {
        let penalty = problem.penalty();
        let (separable, scale) = (penalty.separable(), self.penalty_scale);
        let prox = move |first: usize, p: &mut [f64], mu: f64| match separable {
            Some(separable) => separable.prox_from(first, p, mu * scale),
            None => penalty.prox(p, mu * scale),
        };
        match (&self.metric, problem.l1_weight()) {
            (Metric::Identity, Some(rho)) => {
                let threshold = mu * scale * rho;
                task(&move |first, given, p| {
                    for (j, p, y, given) in coordinates(first, p, anchor, given) {
                        *p = vector::shrink(y - mu * slope(j, given), threshold);
                    }
                });
            }
            (Metric::Identity, None) => task(&move |first, given, p| {
                for (j, p, y, given) in coordinates(first, p, anchor, given) {
                    *p = y - mu * slope(j, given);
                }
                prox(first, p, mu);
            }),
            (Metric::Diagonal(weights), _) => task(&move |first, given, p| {
                for (j, p, y, given) in coordinates(first, p, anchor, given) {
                    let mu = mu * weights[j];
                    *p = y - mu * slope(j, given);
                    prox(j, std::slice::from_mut(p), mu);
                }
            }),
        }
    }
}

/// Each j from `first` on, with its entries of a run of p, of the whole anchor, and of a given run.
#[inline(always)]
fn coordinates<'a>(
    first: usize,
    p: &'a mut [f64],
    anchor: &'a [f64],
    given: &'a [f64],
) -> impl Iterator<Item = (usize, &'a mut f64, f64, f64)> {
    let entries = p.iter_mut().zip(&anchor[first..]).zip(given).enumerate();
    entries.map(move |(k, ((p, &y), &given))| (first + k, p, y, given))
}
