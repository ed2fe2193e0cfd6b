//! A dual point where scaling gives none.
//!
//! An entry of x that is free to grow needs its entry of Aᵀu to be exactly zero. So u is moved, in
//! the metric of the loss's curvature, which keeps it inside the conjugate's domain, until that
//! holds within the round-off of the inner product. The bound is then exact for a matrix whose
//! columns are each within that round-off of those of A.

use super::dual::{Dual, Effort};
use crate::linalg::vector;
use crate::operator::normal_equations::{NormalEquations, ROUND_OFF};
use crate::problem::Problem;
use crate::problem::loss::Curvature;
use crate::problem::penalty::{Blocks, Face};

/// A projection can push other blocks out of balance, which are then held too.
const MOST_ROUNDS: usize = 4;

/// A dual point that is outside its domain by more than this share is too poor to mend.
const MOST_DRAWN: f64 = 1e-4;

/// The blocks whose entries of Aᵀu are moved to where x is optimal.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Those that scaling cannot serve.
    Free,
    /// All. The gap is then of second order in the error of x, and so outlasts its round-off.
    All,
}

/// Entries of Aᵀu, and where they are to be.
#[derive(Default)]
struct Held {
    entries: Vec<usize>,
    targets: Vec<f64>,
    norms: Vec<f64>,
    is_held: Vec<bool>,
}

/// A dual point near `u`, where Aᵀu is `gradient`.
pub fn project(
    problem: &Problem,
    blocks: &Blocks,
    x: &[f64],
    curvature: &Curvature,
    [mut u, mut gradient]: [Vec<f64>; 2],
    reach: Reach,
    effort: Effort,
) -> Option<Dual> {
    let mut held = Held {
        is_held: vec![false; blocks.count(x.len())],
        ..Held::default()
    };
    // Where the answer is the dual point itself, nothing in it may be forgiven.
    let forgives = problem.dual_origin.is_none();
    // So many of the held entries are known to be at their targets.
    let mut settled = 0;
    for round in 0..=MOST_ROUNDS {
        held.add(problem, blocks, reach, x, &gradient)?;
        let (mut balanced, mut largest, mut forgiven) = (gradient.clone(), 0.0_f64, 0.0);
        for (i, (&k, &target)) in held.entries.iter().zip(&held.targets).enumerate() {
            if i >= settled && gradient[k] != target {
                largest = largest.max((gradient[k] - target).abs() / held.norms[i]);
            }
            forgiven += (gradient[k] - target) * x[k];
            balanced[k] = target;
        }
        let is_balanced = largest <= ROUND_OFF * vector::norm(&u);
        if is_balanced && forgives {
            let dual = drawn_in(problem, &u, &balanced)?;
            return Some(Dual {
                bound: dual.bound - forgiven.abs(),
                ..dual
            });
        }
        if let (0, Effort::Quick { objective, wanted }) = (round, effort) {
            // One entry alone could lower F by this much.
            let smoothness = problem.loss().smoothness();
            let gain = 0.5 * largest * largest / smoothness.unwrap_or(f64::INFINITY);
            if gain > wanted || objective - Dual::scaled(problem, &u, &balanced)?.bound > wanted {
                break;
            }
        }
        let equations = NormalEquations {
            operator: problem.operator(),
            weighing: &curvature.weighing,
            chosen: &held.entries,
            norms: &held.norms,
            ridge: blocks.ridge / curvature.scale,
        };
        let ridge = equations.ridge;
        let step = equations.balance(&mut u, &held.targets, 0.0);
        problem.operator().adjoint(&u, &mut gradient);
        let Some(step) = step.filter(|_| forgives) else {
            return Dual::scaled(problem, &u, &gradient);
        };
        // With a ridge, this is the dual point of a Newton step.
        vector::add_scaled(&mut held.targets, ridge, &step);
        settled = held.entries.len();
    }
    None
}

/// As [`project`], for a polyhedral penalty. What is held is the sum of Aᵀu along each direction of a face.
pub fn project_on_face(
    problem: &Problem,
    x: &[f64],
    curvature: &Curvature,
    mut u: Vec<f64>,
    reach: Reach,
) -> Option<Dual> {
    let (origin, lengths) = (vec![0.0; x.len()], |k: usize| problem.column_norms()[k]);
    let on = if reach == Reach::All { x } else { &origin };
    let face = Face::at(problem.penalty().polyhedral()?, on, &lengths);
    let directions = &face.directions[..];
    let whole_length = |entries: &[(usize, i8)]| entries.iter().map(|entry| lengths(entry.0)).sum();
    let along = problem.along(directions)?;
    let equations = NormalEquations {
        operator: along.operator(),
        weighing: &curvature.weighing,
        chosen: &Vec::from_iter(0..directions.len()),
        norms: &Vec::from_iter(directions.iter().map(|own| whole_length(&own.entries))),
        ridge: 0.0,
    };
    let targets = Vec::from_iter(directions.iter().map(|direction| -direction.slope));
    equations.balance(&mut u, &targets, 0.0)?;
    let mut gradient = origin.clone();
    problem.operator().adjoint(&u, &mut gradient);
    let mut balanced = gradient.clone();
    face.balance(&mut balanced, &lengths);
    let dual = drawn_in(problem, &u, &balanced)?;
    Some(Dual {
        bound: dual.bound - vector::rise(&gradient, &balanced, x).abs(),
        ..dual
    })
}

/// Where ∇f lies on the edge of the conjugate's domain, as a norm's does, a projection may end just
/// outside it. The point is then drawn towards 0, by about the least that will do.
fn drawn_in(problem: &Problem, u: &[f64], gradient: &[f64]) -> Option<Dual> {
    let mut dual = Dual::scaled(problem, u, gradient)?;
    let mut share = ROUND_OFF;
    while !dual.bound.is_finite() && share < MOST_DRAWN {
        let [u, gradient] =
            [u, gradient].map(|v| v.iter().map(|v| v - share * v).collect::<Vec<_>>());
        dual = Dual::scaled(problem, &u, &gradient)?;
        share *= 4.0;
    }
    Some(dual)
}

impl Held {
    /// Holds each block within reach that is active or out of balance. `None` if a column has no
    /// finite length.
    fn add(
        &mut self,
        problem: &Problem,
        blocks: &Blocks,
        reach: Reach,
        x: &[f64],
        gradient: &[f64],
    ) -> Option<()> {
        let (mut values, mut slopes, terms) = (Vec::new(), Vec::new(), &blocks.terms);
        for block in 0..self.is_held.len() {
            if self.is_held[block] || !(reach == Reach::All || blocks.is_free(block)) {
                continue;
            }
            let members = blocks.members(&block);
            values.splice(.., members.iter().map(|&k| x[k]));
            slopes.splice(.., members.iter().map(|&k| gradient[k]));
            if terms.is_at_kink(block, &values) && terms.distance(block, &values, &slopes) <= 0.0 {
                continue;
            }
            terms.balance(block, &values, &mut slopes);
            self.is_held[block] = true;
            for (&k, &target) in members.iter().zip(&slopes) {
                if !terms.has_kinks_within() || x[k] != 0.0 || target != gradient[k] {
                    self.entries.push(k);
                    self.targets.push(target);
                    self.norms.push(problem.column_norm(k));
                }
            }
        }
        (vector::norm_inf(&self.norms) + vector::norm_inf(gradient))
            .is_finite()
            .then_some(())
    }
}
