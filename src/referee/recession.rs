//! Proof that a problem has no minimum: a direction along which F falls for ever.
//!
//! A solver's x has run far along such a direction, and has settled in the rest. The rows that
//! still bear on it must stay level, so x is projected onto the null space of those rows, and what
//! is left is tested on all the others.

use std::sync::Arc;

use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::{DenseMatrix, vector};
use crate::operator::normal_equations::NormalEquations;
use crate::operator::{self, Weighing};
use crate::problem::Problem;
use crate::problem::loss::{Curvature, Curved};
use crate::problem::penalty::{Blocks, Direction, Entrywise};

/// A row is taken to bear on x if its slope is this share of the largest. At first none is.
const BEARING: [f64; 3] = [2.0, 1e-4, 0.05];
const MOST_ROUNDS: usize = 12;
/// An entry of an inverse correlation matrix from which on a null space is looked for.
const GROWN: f64 = 1e6;

/// Why there is no minimum, if x shows that there is none.
pub fn lack_of_minimum(problem: &Problem, x: &[f64]) -> Option<&'static str> {
    falls_along(problem, x, x)
}

/// Whether F may be too small to tell from its infimum, with no x that attains that.
pub fn may_lack_minimum(problem: &Problem) -> bool {
    (problem.concave_blocks().is_some() || problem.has_free_entries())
        && (problem.loss().curved()).is_some_and(|loss| loss.escape().is_some())
}

/// The problem over the directions that no bound stops and no penalty charges for, from zero. It has
/// a minimum just if this one has, and its x can run along nothing else. `None` if it is this one.
pub fn over_free_directions(problem: &Problem) -> Option<Problem> {
    let (Some(blocks), cols) = (problem.blocks(), problem.cols()) else {
        return problem.along(&problem.free_directions());
    };
    let [mut lower, mut upper] = [(); 2].map(|()| vec![0.0; cols]);
    let mut is_same = !problem.has_own_start();
    for block in 0..blocks.count(cols) {
        let (bounds, is_free) = (blocks.terms.bounds(block), blocks.is_free(block));
        let ends = bounds.map(|end| {
            if is_free && end.is_infinite() {
                end
            } else {
                0.0
            }
        });
        is_same &= ends == bounds;
        for &k in blocks.members(&block) {
            [lower[k], upper[k]] = ends;
        }
    }
    let cone = problem.with_penalty(Arc::new(Entrywise::between(lower, upper)));
    cone.starting_at(&vec![0.0; cols]).ok().filter(|_| !is_same)
}

/// Whether it is worth asking [`falls_along`] about the moves of x.
pub fn may_escape(problem: &Problem) -> bool {
    may_lack_minimum(problem) || problem.loss().curved().is_some_and(may_fall_steeply)
}

fn may_fall_steeply(loss: &dyn Curved) -> bool {
    loss.final_slope(&[-1.0]) < 0.0
}

/// As `lack_of_minimum`, if x has been running along `direction`.
pub fn falls_along(problem: &Problem, x: &[f64], direction: &[f64]) -> Option<&'static str> {
    if let Some((s, blocks)) = problem.cone() {
        // Along t·X, the barrier falls and the rest is linear.
        let (of_s, of_penalty) = (vector::dot(s.values(), x), problem.penalty().value(x));
        let blur = 1e-14 * vector::sum_pairs(s.values(), x, |s, x| (s * x).abs());
        // A slope of 0 is as bad, unless it may be a tiny ρ on a semidefinite S.
        let is_sure = of_s < -1e6 * blur || (blocks.spares_some() && of_penalty <= blur);
        let is_falling = of_s + of_penalty < (if is_sure { blur } else { -blur })
            && problem.objective(x).is_finite();
        return (is_falling || (blocks.spares_some() && has_singular_clique(s, blocks, x)))
            .then_some("no positive definite matrix lies within ρ·wᵢⱼ of each entry of S");
    }
    let loss = problem.loss().curved()?;
    let escape = may_escape(problem).then(|| loss.escape())??;
    if let Some(tangent) = problem.tangent(x) {
        return falls_along(&tangent, x, direction).map(|_| {
            "F falls for ever from the x that was reached, along entries so large that the penalty is level; a larger ρ or γ may keep a stationary point"
        });
    }
    if may_fall_steeply(loss) && final_slope(problem, loss, direction.to_vec()) < 0.0 {
        return Some(escape.cause);
    }
    if !problem.has_free_entries() {
        return None;
    }
    let image = operator::image_of(problem.operator(), x);
    let mut slopes = vec![0.0; problem.rows()];
    loss.expand(&image, &mut slopes, &mut Curvature::default());
    let largest = vector::norm_inf(&slopes);
    let free = problem.free_directions();
    let (problem, direction) = match problem.along(&free) {
        Some(along) => {
            let mean = |free: &Direction| free.dot(direction) / free.entries.len() as f64;
            (along, free.iter().map(mean).collect())
        }
        None => (problem.clone(), direction.to_vec()),
    };
    let escapes = |share: &f64| {
        let mut level = escape.sides.clone();
        vector::update(&mut level, &slopes, |side, slope| {
            f64::from(side == 0.0 || slope.abs() >= share * largest)
        });
        escapes(&problem, loss, &direction, &escape.sides, level).is_some()
    };
    BEARING.iter().any(escapes).then_some(escape.cause)
}

/// Whether S is singular on some variables with no penalty among them, so that X can grow along
/// its null space. They are sought in the column of X that has grown the most.
fn has_singular_clique(s: &DenseMatrix, blocks: &Blocks, x: &[f64]) -> bool {
    let (side, deviation) = (s.rows(), |i: usize| s.get(i, i).sqrt());
    let size = |i: usize, j: usize| x[j * side + i].abs() * deviation(i) * deviation(j);
    let largest = (0..side).max_by(|&i, &j| size(i, i).total_cmp(&size(j, j)));
    let Some(j) = largest.filter(|&j| size(j, j) > GROWN) else {
        return false;
    };
    let order = vector::ranked((0..side).filter(|&i| size(i, j) > 0.0), |i| -size(i, j));
    let mut clique: Vec<usize> = Vec::new();
    for i in order {
        if clique
            .iter()
            .chain([&i])
            .all(|&k| blocks.threshold(k * side + i) == 0.0)
        {
            clique.push(i);
        }
    }
    let correlation = |a: usize, b: usize| {
        s.get(clique[a], clique[b]) / (deviation(clique[a]) * deviation(clique[b]))
    };
    let count = clique.len();
    count > 1
        && symmetric_eigen(&DenseMatrix::from_fn(count, count, correlation))
            .is_ok_and(|eigen| eigen.values[0] <= 4.0 * f64::EPSILON * count as f64)
}

/// `Some` if a direction is found that keeps the rows marked 1 in `level` where they are, moves
/// some of the others to their `sides`, and none against them.
fn escapes(
    problem: &Problem,
    loss: &dyn Curved,
    x: &[f64],
    sides: &[f64],
    mut level: Vec<f64>,
) -> Option<()> {
    let (blocks, mut direction) = (problem.blocks()?, x.to_vec());
    let mut chosen = keep_free_moves(blocks, &mut direction);
    let mut image = operator::image_of(problem.operator(), &direction);
    let first_size = vector::norm_inf(&image);
    // What the level rows leave open of the constants of classes stays as the loss would have it.
    let mut constants = vec![0.0; image.len()];
    if loss.classes().is_some() {
        constants.clone_from(&image);
        loss.shift_and_expand(
            &mut constants,
            &mut image.clone(),
            &mut Curvature::default(),
        );
        vector::add_scaled(&mut constants, -1.0, &image);
    }
    for _ in 0..MOST_ROUNDS {
        let weighing = Weighing {
            rows: Some(level.clone()),
            is_centred: loss.ignores_constants(),
            classes: loss.classes(),
        };
        let mut unlevel = image.clone();
        weighing.apply(&mut unlevel);
        let unsettled = vector::norm(&unlevel);
        if unsettled > 0.0 {
            let norms: Vec<f64> = chosen.iter().map(|&k| problem.column_norm(k)).collect();
            let equations = NormalEquations {
                operator: problem.operator(),
                weighing: &weighing,
                chosen: &chosen,
                norms: &norms,
                ridge: 0.0,
            };
            let y = equations.balance(&mut unlevel, &vec![0.0; chosen.len()], unsettled)?;
            chosen.iter().zip(y).for_each(|(&k, y)| direction[k] -= y);
            chosen = keep_free_moves(blocks, &mut direction);
            problem.operator().apply(&direction, &mut image);
        }
        let mut margins = image.clone();
        vector::add_scaled(&mut margins, 1.0, &constants);
        if loss.ignores_constants() && !level.contains(&1.0) {
            let constant = between_the_sides(&image, sides);
            vector::map(&mut margins, |z| z - constant);
        } else {
            weighing.centre(&mut margins);
        }
        vector::update(
            &mut margins,
            sides,
            |z, side| if side < 0.0 { -z } else { z },
        );
        let of_rows = |mark: f64| {
            margins
                .iter()
                .zip(&level)
                .filter(move |(_, level)| **level == mark)
        };
        let gain = of_rows(0.0).fold(0.0, |most: f64, (&margin, _)| most.max(margin));
        let drift = of_rows(1.0).fold(0.0, |most: f64, (margin, _)| most.max(margin.abs()));
        // A projection may add any amount of what the loss does not see, and so its round-off.
        if gain <= 1e-6 * first_size.max(vector::norm_inf(&image)) {
            break;
        }
        if drift <= 1e-10 * gain && of_rows(0.0).all(|(&margin, _)| margin >= 0.0) {
            return Some(());
        }
        if !level.contains(&1.0) {
            break;
        }
        vector::update(
            &mut level,
            &margins,
            |level, margin| if margin < 0.0 { 1.0 } else { level },
        );
    }
    None
}

/// The limit of F(td)/t for large t, or a little more, where d is what no bound stops of `direction`.
fn final_slope(problem: &Problem, loss: &dyn Curved, mut direction: Vec<f64>) -> f64 {
    if let Some(blocks) = problem.blocks().filter(|blocks| blocks.groups.is_none()) {
        (0..)
            .zip(&mut direction)
            .for_each(|(k, step)| *step *= f64::from(is_unbounded(blocks, k, *step)));
    }
    let (far, mut point) = (1e100 / vector::norm_inf(&direction), problem.cold_start());
    vector::add_scaled(&mut point, far, &direction);
    let of_penalty = match problem.penalty().strong_convexity() {
        0.0 => problem.penalty().value(&point) / far,
        _ => f64::INFINITY,
    };
    loss.final_slope(&operator::image_of(problem.operator(), &direction))
        + (1.0 + 1e-9) * of_penalty
}

/// Whether no bound stops an entry of the block from going on by this `step`.
fn is_unbounded(blocks: &Blocks, block: usize, step: f64) -> bool {
    step == 0.0 || blocks.terms.bounds(block)[usize::from(step > 0.0)].is_infinite()
}

/// Sets to zero each move that the penalty charges for or stops, and gives the places of the rest.
fn keep_free_moves(blocks: &Blocks, direction: &mut [f64]) -> Vec<usize> {
    let mut kept = Vec::new();
    for block in 0..blocks.count(direction.len()) {
        for &k in blocks.members(&block) {
            match blocks.is_free(block)
                && direction[k] != 0.0
                && is_unbounded(blocks, block, direction[k])
            {
                true => kept.push(k),
                false => direction[k] = 0.0,
            }
        }
    }
    kept
}

/// Half way from the highest row that is to fall to the lowest that is to rise.
fn between_the_sides(image: &[f64], sides: &[f64]) -> f64 {
    let least = |side: f64| {
        let own = image.iter().zip(sides).filter(|(_, own)| **own == side);
        own.fold(f64::INFINITY, |least, (z, _)| least.min(side * z))
    };
    least(1.0).midpoint(-least(-1.0))
}
