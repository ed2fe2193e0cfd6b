//! How much of F(x) is round-off.

use super::Referee;
use crate::linalg::vector;
use crate::operator::normal_equations::ROUND_OFF;
use crate::problem::Problem;
use crate::problem::loss::{Cornered, Curvature, Curved};

/// An exact fit is found only to within this share of Ax: its round-off, times a condition number.
const EXACT_FIT: f64 = 1e-13;

/// Terms of Ax that cancel leave more round-off in it, which is allowed for up to this share.
const MOST_CANCELLED: f64 = 1e-9;

impl Referee {
    pub fn round_off(&mut self, problem: &Problem, x: &[f64]) -> f64 {
        if let Some((s, _)) = problem.cone() {
            return ROUND_OFF * s.rows() as f64;
        }
        let found = match (problem.loss().curved(), problem.loss().cornered()) {
            (None, None) => return 0.0,
            _ if let Some(known) = self.at(problem, x).round_off => known,
            (Some(loss), _) => self.round_off_of_curved(problem, loss, x),
            (_, Some(loss)) => self.round_off_of_cornered(problem, loss, x),
        };
        *self.at(problem, x).round_off.insert(found)
    }

    /// What the terms of Ax leave in each of its entries as they cancel.
    fn cancelled(&mut self, problem: &Problem, x: &[f64]) -> f64 {
        let terms = (vector::support(x).into_iter()).map(|k| x[k].abs() * problem.column_norm(k));
        let most = MOST_CANCELLED * vector::norm(self.image(problem, x));
        (f64::EPSILON * terms.sum::<f64>()).min(most) / (problem.rows() as f64).sqrt()
    }

    fn round_off_of_curved(&mut self, problem: &Problem, loss: &dyn Curved, x: &[f64]) -> f64 {
        let point = self.at(problem, x);
        let value = point.loss(problem).abs();
        let (z, slopes) = point.essential(problem);
        let z = &z[..];
        let first_order = vector::sum_pairs(z, &slopes.dual, |z, u| (z * u).abs());
        let of_terms = 4.0 * f64::EPSILON * loss.size_of_terms(z);
        // The loss at 0 matters only if it is vastly larger, which its smoothness may rule out.
        let smoothness = problem.loss().smoothness().unwrap_or(f64::INFINITY);
        let most_rise = first_order + smoothness * vector::norm_squared(z);
        let at_zero = match MOST_CANCELLED * most_rise < 0.5 * value {
            true => 0.0,
            false => *self.loss_at_zero.get_or_insert_with(|| {
                let [mut zero, mut slopes] = [(); 2].map(|()| vec![0.0; problem.rows()]);
                loss.shift_and_expand(&mut zero, &mut slopes, &mut Curvature::default())
            }),
        };
        let cancelled = match value <= MOST_CANCELLED * at_zero.abs() {
            true => self.cancelled(problem, x),
            false => 0.0,
        };
        let second_order = self.at(problem, x).sum_by_curvature(problem, |h, z| {
            0.5 * h * (EXACT_FIT * z.abs()).max(cancelled).powi(2)
        });
        // A loss that only tends to 0, as the logistic does, gets there as an exact fit would.
        ROUND_OFF * first_order + of_terms + second_order.max(EXACT_FIT * EXACT_FIT * at_zero.abs())
    }

    /// At a corner the error of an exact fit is of first order, so it is allowed to no other fit.
    fn round_off_of_cornered(&mut self, problem: &Problem, loss: &dyn Cornered, x: &[f64]) -> f64 {
        let (cancelled, point) = (self.cancelled(problem, x), self.at(problem, x));
        let of_exact_fit = loss.blur(&point.image, &|z| (EXACT_FIT * z.abs()).max(cancelled));
        // Rows far on the flat side of a hinge may dwarf those at the corner, and excuse nothing there.
        let of_exact_fit = of_exact_fit.min(loss.blur(&point.image, &|z| MOST_CANCELLED * z.abs()));
        match point.loss(problem) <= of_exact_fit {
            true => of_exact_fit,
            false => loss.blur(&point.image, &|z| ROUND_OFF * z.abs()),
        }
    }
}
