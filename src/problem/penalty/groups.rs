//! Which entries of x go together.

use std::sync::Arc;

use crate::linalg::{Scratch, vector};

/// A partition of the entries of x, with a weight for each part.
pub struct Groups {
    /// The group of each entry.
    pub(super) of: Vec<usize>,
    pub(super) weights: Arc<[f64]>,
    pub(super) scratch: Scratch,
    /// The entries, group after group, and where each group starts among them.
    members: Vec<usize>,
    starts: Vec<usize>,
    /// Of each, if they are equal runs of neighbours.
    width: Option<usize>,
}

impl Groups {
    pub fn new(of: Vec<usize>, weights: Vec<f64>) -> Self {
        assert!(of.iter().all(|&group| group < weights.len()));
        let mut starts = vec![0; weights.len() + 1];
        of.iter().for_each(|&group| starts[group + 1] += 1);
        (0..weights.len()).for_each(|group| starts[group + 1] += starts[group]);
        let (mut members, mut next) = (vec![0; of.len()], starts.clone());
        for (k, &group) in of.iter().enumerate() {
            members[next[group]] = k;
            next[group] += 1;
        }
        let is_width = |&width: &usize| {
            let is_even = starts.windows(2).all(|ends| ends[1] - ends[0] == width);
            width > 0 && is_even && of.is_sorted()
        };
        Self {
            width: starts.get(1).copied().filter(is_width),
            of,
            weights: weights.into(),
            members,
            starts,
            scratch: Scratch::default(),
        }
    }

    /// Runs of `width` neighbours among `len` entries, each of weight 1.
    pub fn of_cells(len: usize, width: usize) -> Self {
        Self::new(
            (0..len).map(|k| k / width).collect(),
            vec![1.0; len / width],
        )
    }

    /// The same groups with other weights.
    pub fn reweighed(&self, weight: impl Fn(f64) -> f64) -> Self {
        Self::new(
            self.of.clone(),
            self.weights.iter().map(|&old| weight(old)).collect(),
        )
    }

    pub fn count(&self) -> usize {
        self.weights.len()
    }

    #[inline]
    pub fn members(&self, group: usize) -> &[usize] {
        &self.members[self.starts[group]..self.starts[group + 1]]
    }

    pub fn largest_size(&self) -> usize {
        self.starts
            .windows(2)
            .map(|ends| ends[1] - ends[0])
            .max()
            .unwrap_or(0)
    }

    pub(super) fn measure(&self, x: &[f64], lengths: &mut [f64]) {
        if 8 * vector::nonzeros(x) < x.len() {
            lengths.fill(0.0);
            let support = vector::support(x);
            support
                .iter()
                .for_each(|&k| lengths[self.of[k]] -= x[k] * x[k]);
            // A sum is negative until its root is taken.
            for length in support.iter().map(|&k| self.of[k]) {
                let own = &mut lengths[length];
                *own = if *own > 0.0 { *own } else { own.abs().sqrt() };
            }
            return;
        }
        match self.width {
            Some(width) => vector::squares_of_runs(x, width, lengths),
            None => {
                lengths.fill(0.0);
                (x.iter().zip(&self.of)).for_each(|(x, &group)| lengths[group] += x * x);
            }
        }
        vector::map(lengths, f64::sqrt);
    }

    pub(super) fn with_lengths<R>(&self, x: &[f64], task: impl FnOnce(&mut [f64]) -> R) -> R {
        self.scratch.with(self.weights.len(), |lengths| {
            self.measure(x, lengths);
            task(lengths)
        })
    }

    /// The largest length of a group over its weight, among those that have one.
    pub fn dual_norm(&self, v: &[f64]) -> f64 {
        self.with_lengths(v, |lengths| self.largest_share(lengths))
    }

    /// The same from the lengths, which it overwrites.
    pub(super) fn largest_share(&self, lengths: &mut [f64]) -> f64 {
        vector::update(lengths, &self.weights, |length, weight| {
            if weight > 0.0 { length / weight } else { 0.0 }
        });
        vector::norm_inf(lengths)
    }

    /// How many groups of x are not zero.
    pub fn nonzeros(&self, x: &[f64]) -> usize {
        self.with_lengths(x, |lengths| vector::nonzeros(lengths))
    }
}
