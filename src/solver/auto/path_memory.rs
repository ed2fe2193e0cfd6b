//! What the points of a path so far say about the next ones.

use std::collections::VecDeque;
use std::sync::Arc;

use super::abreast::{Abreast, Lane, Passed};
use super::line_search::Expansion;
use super::stages::aim;
use super::tuning::{ABREAST_SPAN, ABREAST_STEPS, FAR, SHORT_CHANGE};
use crate::linalg::sparse::ABREAST;
use crate::linalg::{parallel, vector};
use crate::problem::loss::Fidelity;
use crate::problem::penalty::Blocks;
use crate::solver::Oracle;

pub struct PathMemory {
    /// Whether x is plainly not optimal for the ρ that it has just been given.
    pub is_far: bool,
    /// After a short step in ρ: the factor by which the gradient is likely to shrink.
    pub fading: Option<f64>,
    /// The [size](Blocks::size) of the penalty, and the length of the loss's gradient at the last point.
    size: f64,
    force: f64,
    /// The last two points, and the starts of the next ones.
    passed: VecDeque<Passed>,
    ready: VecDeque<Lane>,
    may_go_abreast: bool,
    /// Whether one Gram matrix and factor would serve all points.
    keeps_factor: bool,
}

impl PathMemory {
    pub fn new(oracle: &Oracle, blocks: &Blocks) -> Self {
        let (columns, loss) = (
            oracle.problem.operator().columns(),
            oracle.problem.loss().curved(),
        );
        let is_sparse = columns.is_some_and(|columns| columns.sparse_before_centring().is_some());
        // With any other, Newton's method takes many steps or needs its line search.
        let is_smooth = loss.is_some_and(|loss| {
            matches!(loss.fidelity(), Fidelity::Exact | Fidelity::Local) && loss.classes().is_none()
        });
        // A ridge alone has conjugate gradients of its own.
        let has_norms = blocks.strength > 0.0 && blocks.terms.norms(0).is_some();
        Self {
            is_far: false,
            fading: None,
            size: blocks.size(),
            force: f64::NAN,
            passed: VecDeque::new(),
            ready: VecDeque::new(),
            may_go_abreast: is_sparse && is_smooth && has_norms,
            keeps_factor: loss.is_some_and(|loss| loss.fidelity() == Fidelity::Exact)
                && blocks.groups.is_none()
                && blocks.ridge == 0.0,
        }
    }

    /// Leaves the point x for the problem with these `blocks`, whose penalty there is `penalty`.
    pub fn move_on(
        &mut self,
        oracle: &Oracle,
        (blocks, penalty): (&Blocks, f64),
        (x, gradient): (&[f64], &Arc<Vec<f64>>),
        loss: &Expansion,
    ) {
        let size = std::mem::replace(&mut self.size, blocks.size());
        if self.may_go_abreast && self.ready.len() < 2 {
            let (x, gradient) = (parallel::copy_of(x), gradient.clone());
            self.passed.push_back(Passed { size, x, gradient });
            self.passed.drain(..self.passed.len().saturating_sub(2));
        }
        // A penalty that has changed by a share of itself leaves a gap of about its square.
        let change = 1.0 - self.size / size;
        self.is_far = change * change * penalty > FAR * aim(oracle) * (loss.value + penalty).abs();
        if !self.is_far {
            self.ready.pop_front();
        }
        let force = vector::norm(&loss.slopes);
        let fading = (force / std::mem::replace(&mut self.force, force)).max(1.0 - change);
        let is_short = blocks.terms.is_convex() && change.abs() < SHORT_CHANGE;
        self.fading = is_short.then_some(fading.min(1.0));
    }

    /// A start for the point that it has just moved on to, where the last one has this loss. A Lasso
    /// gets none until a point `was_slow` to solve alone.
    pub fn start(&mut self, oracle: &Oracle, loss: &Expansion, was_slow: bool) -> Option<Lane> {
        std::mem::take(&mut self.is_far).then_some(())?;
        if self.ready.is_empty() && self.may_go_abreast && (was_slow || !self.keeps_factor) {
            self.ready = self.go_abreast(oracle, loss).unwrap_or_default().into();
        }
        self.ready.pop_front()
    }

    /// Solves this point and the next few side by side.
    fn go_abreast(&mut self, oracle: &Oracle, loss: &Expansion) -> Option<Vec<Lane>> {
        let (problem, passed) = (oracle.problem, [self.passed.front()?, self.passed.back()?]);
        let is_near = |penalty: &Blocks| penalty.size() >= ABREAST_SPAN * passed[1].size;
        let later = (1..ABREAST).map_while(oracle.ahead);
        let penalties = std::iter::once(problem.blocks()?.clone()).chain(later);
        let penalties = Vec::from_iter(penalties.take_while(is_near));
        let [least, most] = ABREAST_STEPS;
        let steps = match self.keeps_factor {
            true => (vector::nonzeros(&passed[1].x) / 2).clamp(least, most),
            false => most,
        };
        let mut abreast = Abreast {
            oracle,
            columns: problem.operator().columns()?,
            loss: problem.loss().curved()?,
            steps_left: steps * std::num::NonZero::new(penalties.len())?.get(),
        };
        let lanes = abreast.solve(&penalties, passed, loss);
        self.may_go_abreast = lanes.is_some() && abreast.steps_left > 0;
        lanes
    }
}
