//! (I + GE)⁻¹ for a diagonal E, from a factor over the rows of A or over its columns, whichever are fewer.

use std::ops::Range;

use super::gram::Gram;
use super::polar;
use super::space::Space;
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::{DenseMatrix, dense, parallel, vector};

/// The Hessian G of the working set. A *state* is linear in a move d, and gives G·d.
#[derive(Clone, Copy)]
pub enum Side<'a> {
    /// The columns of B, with BᵀB = G. The state is B·d, and the factor that of I + BEBᵀ.
    Rows(&'a [Vec<f64>]),
    /// The state is G·d, and the factor that of I + √E·G·√E.
    Columns(&'a Gram),
}

impl Side<'_> {
    /// Of a move of the places from `first` on.
    pub fn state(self, first: usize, moves: &[f64]) -> Vec<f64> {
        let mut state = match self {
            Self::Rows(b) => vec![0.0; b.first().map_or(0, Vec::len)],
            Self::Columns(gram) => gram.fresh_state(),
        };
        let (count, work) = (moves.len(), moves.len() * state.len());
        parallel::add_up(&mut state, count, work, |run, sum| {
            let first = first + run.start;
            match self {
                Self::Rows(b) => dense::add_up(|k| &b[first + k], &moves[run], sum),
                Self::Columns(gram) => gram.add_all(first, &moves[run], sum),
            }
        });
        state
    }

    /// ⟨d, Gd⟩.
    pub fn curvature(self, moves: &[f64], state: &[f64]) -> f64 {
        vector::dot(
            state,
            if let Self::Rows(_) = self {
                state
            } else {
                moves
            },
        )
    }

    /// The products under G of these moves, each of the places from its first on.
    pub fn gram_of(self, moves: &[(usize, &[f64])]) -> Gram {
        let states = Vec::from_iter(moves.iter().map(|&(first, own)| self.state(first, own)));
        let (count, mut gram) = (moves.len(), Gram::default());
        gram.append(&match self {
            Self::Rows(b) => {
                let images = DenseMatrix::from_fn(b[0].len(), count, |i, k| states[k][i]);
                dense::gram_columns(&images, None, &Vec::from_iter(0..count), 0)
            }
            Self::Columns(_) => DenseMatrix::from_fn(count, count, |i, k| {
                let (first, own) = moves[i];
                (own.iter().zip(&states[k][first..]))
                    .map(|(a, b)| a * b)
                    .sum()
            }),
        });
        gram
    }

    /// `slopes` plus G·d.
    pub fn slopes_at(self, state: &[f64], slopes: &[f64], out: &mut [f64]) {
        match self {
            Self::Rows(b) => parallel::fill(out, b.len() * state.len(), |first, out| {
                dense::dots_of(|k| &b[first + k], state, out)
            }),
            Self::Columns(gram) => gram.slopes(0, state, out),
        }
        vector::add_scaled(out, 1.0, slopes);
    }
}

/// A unit vector u within each of the first blocks, and the products uᵀ(I + GE)⁻¹G·v of these.
#[derive(Default)]
pub struct Resolvent {
    factor: UpdatedCholesky,
    /// Over the columns: each place where E is not zero, and its root. `None` over the rows.
    roots: Option<Vec<(usize, f64)>>,
    /// The unit vectors side by side, and the `whitened` state of each.
    units: Vec<f64>,
    images: Vec<Vec<f64>>,
    pub products: Gram,
}

impl Resolvent {
    pub fn new(side: Side, diagonal: &[f64]) -> Self {
        let used = vector::support(diagonal).into_iter();
        let roots = Vec::from_iter(used.map(|k| (k, diagonal[k].sqrt())));
        let (factor, roots) = match side {
            Side::Rows(b) => {
                let rows = b.first().map_or(0, Vec::len);
                let entry = |k: usize, i: usize| roots[k].1 * b[roots[k].0][i];
                let across = DenseMatrix::from_fn(roots.len(), rows, entry);
                let upper = dense::gram_columns(&across, None, &Vec::from_iter(0..rows), 0);
                let entry = |i: usize, j: usize| upper.get(j, i);
                (UpdatedCholesky::damped(rows, entry, |_| 1.0), None)
            }
            Side::Columns(gram) => {
                let entry = |i: usize, j: usize| {
                    roots[i].1 * roots[j].1 * gram.column(roots[i].0)[roots[j].0]
                };
                let factor = UpdatedCholesky::damped(roots.len(), entry, |_| 1.0);
                (factor, Some(roots))
            }
        };
        Self {
            factor,
            roots,
            ..Self::default()
        }
    }

    pub fn is_over_rows(&self) -> bool {
        self.roots.is_none()
    }

    /// Whether the factor has columns among these places, which must then stay in the working set.
    pub fn holds(&self, span: &Range<usize>) -> bool {
        let roots = self.roots.as_deref().unwrap_or_default();
        let next = roots.get(roots.partition_point(|root| root.0 < span.start));
        next.is_some_and(|root| span.contains(&root.0))
    }

    /// Follows the working set as it keeps only these rising blocks, each with its places.
    pub fn keep(&mut self, kept: &[(usize, Range<usize>)]) -> Vec<usize> {
        let known = kept.iter().filter(|(block, _)| *block < self.images.len());
        let blocks = Vec::from_iter(known.clone().map(|(block, _)| *block));
        let places = Vec::from_iter(known.flat_map(|(_, span)| span.clone()));
        for root in self.roots.iter_mut().flatten() {
            root.0 = places.partition_point(|&place| place < root.0);
        }
        self.units = places.iter().map(|&k| self.units[k]).collect();
        self.images = (blocks.iter().map(|&k| std::mem::take(&mut self.images[k]))).collect();
        self.products.keep(&blocks);
        blocks
    }

    /// Takes the unit vectors of the blocks that it lacks from `units`.
    pub fn extend(&mut self, side: Side, spans: &[Range<usize>], units: &[f64]) {
        let known = self.images.len();
        self.units.extend(&units[self.units.len()..]);
        let state = |span: &Range<usize>| side.state(span.start, &units[span.clone()]);
        let states = Vec::from_iter(spans[known..].iter().map(state));
        let mut images = Vec::from_iter(states.iter().map(|state| self.on_factor(state)));
        self.factor.forward_each(&mut images);
        self.images.append(&mut images);
        let mut new = DenseMatrix::zeros(spans.len(), states.len());
        for (k, state) in states.iter().enumerate() {
            let out = &mut new.column_mut(k)[..=known + k];
            self.along_units(spans, [state, &self.images[known + k]], out);
        }
        self.products.append(&new);
    }

    fn on_factor(&self, state: &[f64]) -> Vec<f64> {
        match &self.roots {
            None => state.to_vec(),
            Some(roots) => roots.iter().map(|&(k, root)| root * state[k]).collect(),
        }
    }

    /// The first half of a solve with the factor.
    pub fn whitened(&self, state: &[f64]) -> Vec<f64> {
        let mut whitened = self.on_factor(state);
        self.factor.forward(&mut whitened);
        whitened
    }

    /// uᵀ(I + GE)⁻¹G·d for each u, from the state of d.
    pub fn along_units(
        &self,
        spans: &[Range<usize>],
        [state, whitened]: [&[f64]; 2],
        out: &mut [f64],
    ) {
        dense::dots_of(|k| &self.images[k], whitened, out);
        if self.roots.is_some() {
            let along = polar::sums(spans, &self.units, state, |unit, entry| unit * entry);
            (out.iter_mut().zip(along)).for_each(|(out, sum)| *out = sum - *out);
        }
    }

    /// Adds Σ steps·u to the d of this whitened state.
    pub fn add_units(&self, steps: &[f64], whitened: &mut [f64]) {
        dense::add_up(|k| &self.images[k], steps, whitened);
    }

    /// The state of (I + EG)⁻¹(d + Σ steps·u), from that of d and the whitened one of the sum.
    pub fn resolve(
        &self,
        side: Side,
        spans: &[Range<usize>],
        (state, mut whitened): (&[f64], Vec<f64>),
        steps: &[f64],
    ) -> Vec<f64> {
        self.factor.backward(&mut whitened);
        let (Some(roots), Side::Columns(gram)) = (&self.roots, side) else {
            return whitened;
        };
        let (mut moves, mut resolved) = (self.units.clone(), state.to_vec());
        for (span, &step) in spans.iter().zip(steps) {
            moves[span.clone()]
                .iter_mut()
                .for_each(|unit| *unit *= step);
        }
        // The solve gives the factor's own entries; the others take a product.
        let mut others = Vec::from_iter(0..state.len());
        for (&(k, root), entry) in roots.iter().zip(whitened) {
            (moves[k], resolved[k], others[k]) =
                (moves[k] - root * entry, entry / root, usize::MAX);
        }
        others.retain(|&k| k != usize::MAX);
        let mut products = vec![0.0; others.len()];
        dense::dots_of(|k| gram.column(others[k]), &moves, &mut products);
        (others.iter().zip(products)).for_each(|(&k, product)| resolved[k] += product);
        resolved
    }
}
