//! An interior-point method for a quadratic loss on a box, such as the dual SVM.
//!
//! The dual point u is an unknown of its own, and each system is over the rows of A. So it does not
//! mind the units of the rows, which a Gram matrix of the columns would square and add up.

use super::barrier::Variables;
use super::stages::stalled;
use super::tuning::{LARGEST_NEWTON, LARGEST_PROBED, MOST_STEPS, REFINEMENTS};
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::conjugate_gradients::{self, System};
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, Stall, vector};
use crate::operator::probe_columns;
use crate::problem::Problem;
use crate::problem::loss::{Curvature, Fidelity};
use crate::referee::Effort;
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

/// The bounds of each entry, if they are all that the penalty is.
fn box_of(problem: &Problem) -> Option<Vec<[f64; 2]>> {
    let blocks = problem
        .blocks()
        .filter(|blocks| blocks.strength + blocks.ridge == 0.0)?;
    let is_open_interval = |[lower, upper]: &[f64; 2]| (upper - lower).is_normal();
    (0..problem.cols())
        .map(|k| Some(blocks.terms.bounds(k)).filter(is_open_interval))
        .collect()
}

pub fn applies_to(problem: &Problem) -> bool {
    let is_quadratic = problem
        .loss()
        .curved()
        .is_some_and(|loss| loss.fidelity() == Fidelity::Exact && !loss.ignores_constants());
    let is_small = problem.rows() <= LARGEST_NEWTON
        && problem.rows().saturating_mul(problem.cols()) <= 4 * LARGEST_PROBED;
    is_quadratic && is_small && box_of(problem).is_some()
}

/// (I + BᵀB)y = r, with products by B itself: its Gram matrix has lost digits, and only preconditions.
struct RowSystem<'a> {
    scaled: &'a DenseMatrix,
    factor: &'a UpdatedCholesky,
    y: &'a mut [f64],
    residual: Vec<f64>,
    product: Vec<f64>,
    steps: usize,
}

impl System for RowSystem<'_> {
    fn residual(&mut self, out: &mut [f64]) -> bool {
        out.copy_from_slice(&self.residual);
        self.steps < REFINEMENTS
    }

    fn precondition(&self, v: &mut [f64]) {
        self.factor.solve(v);
    }

    fn curvature(&mut self, direction: &[f64]) -> f64 {
        let image = gemm::multiply(
            View::of(self.scaled),
            View::new(direction, direction.len(), 1),
        );
        self.product = gemm::multiply(View::of(self.scaled).t(), View::of(&image)).into_values();
        vector::add_scaled(&mut self.product, 1.0, direction);
        vector::norm_squared(direction) + vector::norm_squared(image.values())
    }

    fn advance(&mut self, length: f64, direction: &[f64]) {
        vector::add_scaled(self.y, length, direction);
        vector::add_scaled(&mut self.residual, -length, &self.product);
        self.steps += 1;
    }
}

struct InteriorPoint {
    transposed: DenseMatrix,
    bounds: Vec<[f64; 2]>,
    /// The root of the loss's curvature in each row.
    roots: Vec<f64>,
    /// Its free unknowns are the dual point.
    now: Variables,
    stall: Stall,
    steps: usize,
    /// The best point and the best dual point so far, each with its value.
    best: (f64, Vec<f64>),
    best_dual: (f64, Vec<f64>),
}

pub fn start(oracle: &Oracle, best: &[f64]) -> Result<Box<dyn Solver>> {
    let (problem, rows) = (oracle.problem, oracle.rows());
    let (bounds, loss) = box_of(problem)
        .zip(problem.loss().curved())
        .ok_or_else(|| Error::unsupported("this is no quadratic on a box"))?;
    let mut u = vec![0.0; rows];
    let mut gradient = vec![0.0; bounds.len()];
    let mut curvature = Curvature::default();
    loss.expand(&vec![0.0; rows], &mut u, &mut curvature);
    oracle.adjoint(&u, &mut gradient);
    let scale = curvature.scale;
    let size = vector::norm_inf(&gradient).max(f64::MIN_POSITIVE.sqrt());
    let slacks = bounds
        .iter()
        .map(|[lower, upper]| [0.5 * (upper - lower); 2])
        .collect();
    Ok(Box::new(InteriorPoint {
        transposed: probe_columns(bounds.len(), rows, |y, out| oracle.adjoint(y, out)),
        roots: curvature
            .weighing
            .rows_mut(rows)
            .iter()
            .map(|row| (scale * row).sqrt())
            .collect(),
        now: Variables {
            slacks,
            multipliers: vec![[size; 2]; bounds.len()],
            free: u,
        },
        bounds,
        stall: Stall::new(MOST_STEPS / 20, 0.5),
        steps: 0,
        best: (problem.objective(best), best.to_vec()),
        best_dual: (f64::NEG_INFINITY, Vec::new()),
    }))
}

impl InteriorPoint {
    /// Each entry from its nearer bound, and on it if that slack `has_vanished`.
    fn point(&self, has_vanished: impl Fn(usize, usize) -> bool) -> Vec<f64> {
        let entry = |(k, slacks): (usize, &[f64; 2])| {
            let side = usize::from(slacks[1] < slacks[0]);
            let slack = if has_vanished(k, side) {
                0.0
            } else {
                slacks[side]
            };
            self.bounds[k][side] + [slack, -slack][side]
        };
        self.now.slacks.iter().enumerate().map(entry).collect()
    }

    /// With D the roots and Θ⁻¹ the multipliers over their slacks, Newton's equations come down to
    /// (I + DAΘAᵀD)·D⁻¹Δu = D⁻¹(∇f(Ax) − u) + DAΘq.
    fn predict_and_correct(&self, oracle: &Oracle) -> Variables {
        let (now, roots, rows, cols) = (&self.now, &self.roots, oracle.rows(), oracle.cols());
        let theta = now.theta();
        let scaled = DenseMatrix::from_fn(cols, rows, |k, i| {
            theta[k].sqrt() * self.transposed.get(k, i) * roots[i]
        });
        let matrix = gemm::multiply(View::of(&scaled).t(), View::of(&scaled));
        oracle.operator.add(rows as f64);
        let factor = UpdatedCholesky::damped(
            rows,
            |i, j| matrix.get(i, j),
            |i| 1.0 + 1e-15 * matrix.get(i, i),
        );
        let [mut image, mut slopes] = [(); 2].map(|()| vec![0.0; rows]);
        let mut gradient = vec![0.0; cols];
        oracle.apply(&self.point(|_, _| false), &mut image);
        oracle.loss_gradient(&image, &mut slopes);
        oracle.adjoint(&now.free, &mut gradient);
        now.next(0, false, |push| {
            let mut moves = theta.clone();
            vector::rewrite(&mut moves, [push, &gradient], |theta, [push, slope]| {
                theta * (push - slope)
            });
            let (mut u, mut back) = (vec![0.0; rows], vec![0.0; cols]);
            oracle.apply(&moves, &mut u);
            vector::rewrite(
                &mut u,
                [roots, &slopes, &now.free],
                |moved, [root, slope, u]| match root {
                    0.0 => 0.0,
                    _ => (slope - u) / root + root * moved,
                },
            );
            let mut system = RowSystem {
                scaled: &scaled,
                factor: &factor,
                residual: std::mem::replace(&mut u, vec![0.0; rows]),
                y: &mut u,
                product: Vec::new(),
                steps: 0,
            };
            conjugate_gradients::solve(&mut system, rows);
            vector::update(&mut u, roots, |u, root| u * root);
            oracle.adjoint(&u, &mut back);
            vector::rewrite(&mut moves, [&theta, &back], |moved, [theta, back]| {
                moved - theta * back
            });
            [moves, u]
        })
    }
}

impl Solver for InteriorPoint {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (problem, next) = (oracle.problem, self.predict_and_correct(oracle));
        let mean = next.complementarity();
        let before = std::mem::replace(&mut self.now, next);
        self.steps += 1;
        let is_spent =
            mean <= 1e-25 * self.best.0.abs() || !mean.is_normal() || self.steps == MOST_STEPS;
        let has_stalled = is_spent || self.stall.is_reached(mean, self.steps < MOST_STEPS / 4);
        let x = self.point(|k, side| self.now.has_vanished(&before, k, side));
        let u = &self.now.free;
        let mut referee = oracle.referee.borrow_mut();
        let bound = referee
            .dual(
                problem,
                &x,
                Some(u),
                Effort::Quick {
                    objective: 0.0,
                    wanted: 0.0,
                },
            )
            .bound;
        if bound > self.best_dual.0 {
            self.best_dual = (bound, u.clone());
        }
        for x in [x]
            .into_iter()
            .chain(has_stalled.then(|| self.point(|_, _| false)))
        {
            let objective = referee.objective(problem, &x);
            if objective < self.best.0 {
                self.best = (objective, x);
            }
        }
        if has_stalled {
            stalled()
        } else {
            Ok(Step::default())
        }
    }

    fn x(&self) -> &[f64] {
        &self.best.1
    }

    fn kept(&self) -> Kept<'_> {
        Kept::dual(&self.best_dual.1)
    }
}
