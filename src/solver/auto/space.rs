//! Ways to know how the gradient on the working set changes as its entries move.

use std::ops::Range;

use super::gram::Gram;
use crate::linalg::{DenseMatrix, dense, vector};
use crate::operator::{Coupled, Loading, Moment, Weighed};

/// The Hessian G of a quadratic on the working set. A *state* is linear in the move d so far, and
/// gives the entries of G·d.
pub trait Space {
    /// The state of no move.
    fn fresh_state(&self) -> Vec<f64>;
    /// Entry k of G·d.
    fn slope(&self, k: usize, state: &[f64]) -> f64;
    /// Moves entry k.
    fn add(&self, k: usize, step: f64, state: &mut [f64]);
    /// Gₖₖ, or a little more.
    fn diagonal(&self, k: usize) -> f64;
    /// A bound on the round-off of Gₖₖ.
    fn noise(&self, k: usize) -> f64;
    /// The upper triangle of a diagonal block of G; `None` if that is a diagonal matrix.
    fn block(&self, span: Range<usize>) -> Option<DenseMatrix>;
    /// `slope` for the places from `first` on.
    fn slopes(&self, first: usize, state: &[f64], out: &mut [f64]) {
        (first..)
            .zip(out)
            .for_each(|(k, out)| *out = self.slope(k, state));
    }
    /// `add` for the places from `first` on.
    fn add_all(&self, first: usize, steps: &[f64], state: &mut [f64]) {
        let moved = (first..).zip(steps).filter(|(_, step)| **step != 0.0);
        moved.for_each(|(k, &step)| self.add(k, step, state));
    }
}

/// The state is G·d itself.
impl Space for Gram {
    fn fresh_state(&self) -> Vec<f64> {
        vec![0.0; self.size()]
    }

    #[inline]
    fn slope(&self, k: usize, state: &[f64]) -> f64 {
        state[k]
    }

    #[inline]
    fn add(&self, k: usize, step: f64, state: &mut [f64]) {
        vector::add_scaled(state, step, self.column(k));
    }

    #[inline]
    fn diagonal(&self, k: usize) -> f64 {
        Gram::diagonal(self, k) + self.noise(k)
    }

    fn noise(&self, k: usize) -> f64 {
        Gram::noise(self, k)
    }

    fn block(&self, span: Range<usize>) -> Option<DenseMatrix> {
        let entry = |i: usize, j: usize| self.column(span.start + j)[span.start + i];
        let is_diagonal = (0..span.len()).all(|j| (0..j).all(|i| entry(i, j) == 0.0));
        (!is_diagonal).then(|| DenseMatrix::from_fn(span.len(), span.len(), entry))
    }

    fn slopes(&self, first: usize, state: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&state[first..][..out.len()]);
    }

    fn add_all(&self, first: usize, steps: &[f64], state: &mut [f64]) {
        dense::add_up(|k| self.column(first + k), steps, state);
    }
}

/// The state is diag(d)·A·d over the rows of A, and then the mean that centring takes from A·d. So
/// a move touches only the stored entries of its column.
pub struct RowSpace<'a> {
    weighed: &'a Weighed<'a>,
    chosen: &'a [usize],
    moments: Vec<Moment>,
}

impl<'a> RowSpace<'a> {
    pub fn new(weighed: &'a Weighed<'a>, chosen: &'a [usize]) -> Self {
        Self {
            weighed,
            chosen,
            moments: weighed.moments(chosen),
        }
    }
}

impl Space for RowSpace<'_> {
    fn fresh_state(&self) -> Vec<f64> {
        vec![0.0; self.weighed.columns.rows() + 1]
    }

    #[inline(always)]
    fn slope(&self, k: usize, state: &[f64]) -> f64 {
        self.weighed.columns.dot(self.chosen[k], state)
            - state[state.len() - 1] * self.moments[k].sum
    }

    #[inline(always)]
    fn add(&self, k: usize, step: f64, state: &mut [f64]) {
        self.weighed.add(self.chosen[k], step, state);
        state[state.len() - 1] += step * self.moments[k].mean;
    }

    #[inline]
    fn diagonal(&self, k: usize) -> f64 {
        self.moments[k].square + self.moments[k].noise
    }

    fn noise(&self, k: usize) -> f64 {
        self.moments[k].noise
    }

    fn block(&self, span: Range<usize>) -> Option<DenseMatrix> {
        let chosen = &self.chosen[span];
        (!self.weighed.are_orthogonal(chosen)).then(|| self.weighed.gram_columns(chosen, 0).0)
    }

    fn slopes(&self, first: usize, state: &[f64], out: &mut [f64]) {
        let (rows, mean) = state.split_at(state.len() - 1);
        self.weighed.columns.dots(&self.chosen[first..], rows, out);
        out.iter_mut()
            .zip(&self.moments[first..])
            .for_each(|(out, of)| *out -= mean[0] * of.sum);
    }

    fn add_all(&self, first: usize, steps: &[f64], state: &mut [f64]) {
        let (rows, mean) = state.split_at_mut(state.len() - 1);
        self.weighed.add_all(&self.chosen[first..], steps, rows);
        mean[0] += steps
            .iter()
            .zip(&self.moments[first..])
            .map(|(step, of)| step * of.mean)
            .sum::<f64>();
    }
}

/// The same where classes share each row. The state is the move of Ax, and then its pull on the constants.
struct ClassSpace<'a> {
    weighed: &'a Weighed<'a>,
    coupled: &'a Coupled<'a>,
    chosen: &'a [usize],
    loadings: Vec<Loading>,
}

impl Space for ClassSpace<'_> {
    fn fresh_state(&self) -> Vec<f64> {
        vec![0.0; self.coupled.len_of_move() + self.coupled.classes()]
    }

    fn slope(&self, k: usize, state: &[f64]) -> f64 {
        let (moved, pulled) = state.split_at(self.coupled.len_of_move());
        let pulls = self.loadings[k].pull.iter().zip(pulled);
        self.coupled.dot(self.chosen[k], moved) - pulls.map(|(a, b)| a * b).sum::<f64>()
    }

    fn add(&self, k: usize, step: f64, state: &mut [f64]) {
        let (moved, pulled) = state.split_at_mut(self.coupled.len_of_move());
        self.coupled.add(self.chosen[k], step, moved);
        (pulled.iter_mut().zip(&self.loadings[k].pull)).for_each(|(sum, pull)| *sum += step * pull);
    }

    fn diagonal(&self, k: usize) -> f64 {
        self.loadings[k].square + self.noise(k)
    }

    fn noise(&self, k: usize) -> f64 {
        self.loadings[k].noise
    }

    fn block(&self, span: Range<usize>) -> Option<DenseMatrix> {
        Some(self.weighed.gram_columns(&self.chosen[span], 0).0)
    }
}

/// Work that can be done in any space. It is compiled for each, as its inner loop is short.
pub trait Task {
    type Outcome;

    fn run(self, space: &impl Space) -> Self::Outcome;
}

/// Does it over the rows of A, with no Gram matrix.
pub fn over_rows<T: Task>(weighed: &Weighed, chosen: &[usize], task: T) -> T::Outcome {
    match &weighed.coupled {
        None => task.run(&RowSpace::new(weighed, chosen)),
        Some(coupled) => task.run(&ClassSpace {
            weighed,
            coupled,
            chosen,
            loadings: chosen.iter().map(|&k| coupled.loading(k)).collect(),
        }),
    }
}
