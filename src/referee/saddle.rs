//! How far x is from stationary where the loss has corners: the length of (∂g(x) + Aᵀy, ∂f*(y) − Ax).
//!
//! Any prox step gives a true subgradient, so a solver may name the steps, which the referee repeats.

use super::Referee;
use super::residual::{Hints, Residual, Trial, largest_by_columns};
use crate::linalg::vector;
use crate::operator;
use crate::problem::Problem;
use crate::problem::loss::ProximalLoss;

/// y = prox_σf*(w), and its subgradient of f*.
fn dual_step(loss: &dyn ProximalLoss, (from, sigma): (&[f64], f64)) -> Trial {
    Trial::of_prox(from.to_vec(), sigma, |y| loss.conjugate_prox(y, sigma))
}

/// ‖a − b‖, and that as a share of the longer.
fn miss(a: &[f64], b: &[f64]) -> [f64; 2] {
    let (distance, longer) = (
        vector::distance_squared(a, b).sqrt(),
        vector::norm(a).max(vector::norm(b)),
    );
    [distance, distance / longer.max(f64::MIN_POSITIVE)]
}

impl Referee {
    pub(super) fn saddle_residual(
        &mut self,
        problem: &Problem,
        loss: &dyn ProximalLoss,
        x: &[f64],
        hints: Hints,
    ) -> Residual {
        let told = hints.steps.map(|[(from, tau), dual]| {
            let primal = Trial::of_prox(from.to_vec(), tau, |x| problem.penalty().prox(x, tau));
            [primal, dual_step(loss, dual)]
        });
        let [primal, dual] = (told.filter(|[primal, _]| primal.point == x))
            .unwrap_or_else(|| self.own_steps(problem, loss, x, hints.dual));
        self.gradient.update(problem, None, &dual.point);
        let mut entries = self.gradient.values().to_vec();
        vector::scale(&mut entries, -1.0);
        let of_x = miss(&primal.gamma, &entries);
        let mut of_y = miss(&dual.gamma, self.image(problem, x));
        // The subgradient of g belongs to where the step ended.
        if primal.point != x {
            let there = miss(
                &dual.gamma,
                &operator::image_of(problem.operator(), &primal.point),
            );
            of_y = [0, 1].map(|k| of_y[k].max(there[k]));
        }
        vector::add_scaled(&mut entries, -1.0, &primal.gamma);
        let (norm, force) = (of_x[0].hypot(of_y[0]), vector::norm(&dual.point));
        Residual {
            norm,
            scale: norm / of_x[1].max(of_y[1]).max(f64::MIN_POSITIVE),
            by_columns: [
                largest_by_columns(problem, entries).max(force * of_y[1]),
                force,
            ],
            largest_move: primal.largest_move(x),
        }
    }

    /// A step of PDHG from x and the hint or a subgradient, with lengths in the units of the two.
    fn own_steps(
        &mut self,
        problem: &Problem,
        loss: &dyn ProximalLoss,
        x: &[f64],
        hint: Option<&[f64]>,
    ) -> [Trial; 2] {
        let point = self.at(problem, x);
        let mut from = match hint.filter(|hint| hint.len() == problem.rows()) {
            Some(hint) => hint.to_vec(),
            None => point.slopes(problem).dual.clone(),
        };
        let or_one = |length: f64| if length.is_normal() { length } else { 1.0 };
        let sigma = or_one(vector::norm(&from) / vector::norm(&point.image));
        vector::add_scaled(&mut from, sigma, &point.image);
        let dual = dual_step(loss, (&from, sigma));
        self.gradient.update(problem, None, &dual.point);
        let tau = or_one((sigma * problem.norm_squared().unwrap_or(f64::NAN)).recip());
        [Trial::new(problem, x, self.gradient.values(), tau), dual]
    }
}
