//! Newton's method on the loss plus a smoothed penalty, as the smoothing narrows. Each step factorises a
//! dense Hessian of the size of x, and so does not mind the units of the columns.

use std::rc::Rc;

use super::line_search::LineSearch;
use super::stages::{aim, stalled};
use super::tuning::{MOST_STEPS, NEWTON_STEPS, STRIDE};
use super::working_set::parts;
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::vector;
use crate::operator::{Stored, Weighed};
use crate::problem::loss::Curvature;
use crate::problem::penalty::Smoothable;
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

struct SmoothedNewton {
    probed: Option<Rc<Stored>>,
    search: LineSearch,
    /// The minimum of the smoothed problem, and the simplest point that is as good near it.
    smooth: Vec<f64>,
    x: Vec<f64>,
    /// The gradient of the loss as the last Newton step predicts it.
    dual: Vec<f64>,
    width: f64,
    steps: usize,
}

fn norm<'a>(oracle: &Oracle<'a>) -> Result<&'a dyn Smoothable> {
    (oracle.problem.penalty().smoothable())
        .ok_or_else(|| Error::unsupported("this penalty cannot be smoothed"))
}

pub fn start(oracle: &Oracle, _best: &[f64]) -> Result<Box<dyn Solver>> {
    let (probed, x) = (oracle.probed(), vec![0.0; oracle.cols()]);
    let search = LineSearch::new(
        oracle,
        parts(oracle.problem, probed.as_deref())?.1,
        vec![0.0; oracle.rows()],
    );
    // At first the smoothing is worth as much as the loss.
    let width = search.now.value.abs().max(f64::EPSILON) / norm(oracle)?.smoothed(&x, 1.0);
    Ok(Box::new(SmoothedNewton {
        probed,
        search,
        smooth: x.clone(),
        x,
        dual: Vec::new(),
        width,
        steps: 0,
    }))
}

impl SmoothedNewton {
    /// Gives the fall that the step promised, unless it found none.
    fn newton_step(&mut self, oracle: &Oracle) -> Result<Option<f64>> {
        let (columns, loss) = parts(oracle.problem, self.probed.as_deref())?;
        let norm = norm(oracle)?;
        let now = &self.search.now;
        let size = oracle.cols();
        let width = self.width;
        let x = &mut self.smooth;
        let Curvature { scale, weighing } = &now.curvature;
        let (gram, noise) =
            Weighed::new(columns, weighing).gram_columns(&(0..size).collect::<Vec<_>>(), 0);
        oracle.operator.add(0.5 * size as f64);
        let (mut of_norm, mut gradient) = (vec![0.0; size], vec![0.0; size]);
        let hessian = norm.expand(x, width, &mut of_norm);
        oracle.adjoint(&now.slopes, &mut gradient);
        vector::add_scaled(&mut gradient, 1.0, &of_norm);
        let entry = |i: usize, j: usize| scale * gram.get(j, i) + hessian.get(i, j);
        let raise =
            |j: usize| (1e-2 * scale * noise[j] + 1e-14 * hessian.get(j, j)).max(f64::MIN_POSITIVE);
        let mut direction: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
        UpdatedCholesky::damped(size, entry, raise).solve(&mut direction);
        let (mut moves, predicted) = (vec![0.0; oracle.rows()], vector::dot(&gradient, &direction));
        oracle.apply(&direction, &mut moves);
        self.dual.clone_from(&moves);
        weighing.apply(&mut self.dual);
        vector::update(&mut self.dual, &now.slopes, |change, slope| {
            slope + scale * change
        });
        let (before, mut to) = (norm.smoothed(x, width), x.clone());
        let length = self
            .search
            .advance(oracle, loss, moves, predicted, &mut |length| {
                vector::map_pairs(&mut to, x, &direction, |x, step| x + length * step);
                norm.smoothed(&to, width) - (1.0 + 16.0 * f64::EPSILON) * before
            });
        if length.is_some() {
            *x = to;
        }
        Ok(length.map(|_| -predicted))
    }
}

impl Solver for SmoothedNewton {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let norm = norm(oracle)?;
        // No more than this is lost by the smoothing.
        let bias = norm.smoothed(&vec![0.0; oracle.cols()], self.width);
        let size = (self.search.now.value + oracle.penalty(&self.smooth)).abs();
        if bias <= 1e-4 * aim(oracle).min(1e-8) * size
            || !bias.is_normal()
            || self.steps == MOST_STEPS
        {
            return stalled();
        }
        let mut is_centred = true;
        for _ in 0..NEWTON_STEPS {
            is_centred = self
                .newton_step(oracle)?
                .is_none_or(|fall| fall <= 1e-6 * bias + f64::EPSILON * size);
            if is_centred {
                break;
            }
        }
        let mut image = vec![0.0; oracle.rows()];
        let mut objective = |x: &[f64]| {
            oracle.apply(x, &mut image);
            oracle.loss(&image) + oracle.penalty(x)
        };
        let allowed = objective(&self.smooth) + bias;
        let sharpened = norm.sharpened(&self.smooth, self.width);
        self.x = (sharpened.into_iter().find(|x| objective(x) <= allowed))
            .unwrap_or_else(|| self.smooth.clone());
        self.width /= if is_centred { STRIDE } else { 1.0 };
        self.steps += 1;
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::dual(&self.dual)
    }
}
