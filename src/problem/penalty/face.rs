//! A piecewise linear penalty, by the faces on which it is linear. On a face, entries of x are zero or
//! move together.

use crate::linalg::vector;

/// Entries of x that move as one, each with its sign.
#[derive(Clone, Debug)]
pub struct Direction {
    /// By rising place.
    pub entries: Vec<(usize, i8)>,
    /// That of the penalty along it.
    pub slope: f64,
}

/// The face ends where this sum of two entries, each times its factor, falls to zero.
#[derive(Clone, Copy, Debug)]
pub struct Border(pub [(usize, i8); 2]);

#[derive(Default)]
pub struct Face {
    pub directions: Vec<Direction>,
    pub borders: Vec<Border>,
}

/// A convex penalty that is linear on each of its faces.
pub trait Polyhedral {
    /// The face that x is on after a very short step along `descent`, which may be zero. Where there
    /// is a choice, an entry that several directions share has the least of the `lengths`.
    fn face(&self, x: &[f64], descent: &[f64], lengths: &dyn Fn(usize) -> f64) -> Face;

    /// A move off the face of x along which the penalty and a loss with this gradient fall together;
    /// or zero, if x is optimal. The gradient must be [balanced](Face::balance).
    fn descent(&self, x: &[f64], gradient: &[f64]) -> Vec<f64>;

    /// Whether the order of the entries means nothing. Its methods then also take a shorter x, as
    /// if the rest were zero.
    fn is_symmetric(&self) -> bool;

    /// Takes away what round-off has done to an equation that x must meet.
    fn tidy(&self, _x: &mut [f64]) {}
}

/// −1, 0 or 1.
pub fn sign(x: f64) -> i8 {
    i8::from(x > 0.0) - i8::from(x < 0.0)
}

fn along(entries: &[(usize, i8)], v: &[f64]) -> f64 {
    entries
        .iter()
        .map(|&(k, sign)| f64::from(sign) * v[k])
        .sum()
}

impl Direction {
    pub fn new(mut entries: Vec<(usize, i8)>, slope: f64) -> Self {
        entries.sort_unstable();
        Self { entries, slope }
    }

    pub fn dot(&self, v: &[f64]) -> f64 {
        along(&self.entries, v)
    }

    /// x += length·direction.
    pub fn add_to(&self, x: &mut [f64], length: f64) {
        (self.entries.iter()).for_each(|&(k, sign)| x[k] += f64::from(sign) * length);
    }

    /// This plus `factor` = ±1 times the other, which must leave each entry a sign or nothing.
    pub fn plus(&self, factor: i8, other: &Self) -> Self {
        let mut all = self.entries.clone();
        all.extend(other.entries.iter().map(|&(k, sign)| (k, factor * sign)));
        all.sort();
        let sums = (all.chunk_by(|a, b| a.0 == b.0))
            .map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()));
        Self {
            entries: sums.filter(|entry| entry.1 != 0).collect(),
            slope: self.slope + f64::from(factor) * other.slope,
        }
    }

    /// What a unit move along it does to a border's sum.
    pub fn towards(&self, border: Border) -> i8 {
        let sign = |k: usize| {
            let found = self.entries.binary_search_by_key(&k, |entry| entry.0);
            found.map_or(0, |place| self.entries[place].1)
        };
        border.0.iter().map(|&(k, factor)| factor * sign(k)).sum()
    }
}

impl Border {
    /// Where entry k, which has this sign, reaches zero.
    pub fn at_zero(k: usize, sign: i8) -> Self {
        Self([(k, sign), (k, 0)])
    }

    pub fn sum(self, x: &[f64]) -> f64 {
        along(&self.0, x)
    }
}

impl Face {
    /// That of x itself.
    pub fn at(penalty: &dyn Polyhedral, x: &[f64], lengths: &dyn Fn(usize) -> f64) -> Self {
        penalty.face(x, &vec![0.0; x.len()], lengths)
    }

    /// Changes `gradient` so that no direction goes downhill. What one lacks is put on its longest
    /// column, whose entry has the most round-off.
    pub fn balance(&self, gradient: &mut [f64], lengths: &dyn Fn(usize) -> f64) {
        for direction in &self.directions {
            let entries = &direction.entries;
            let sizes = Vec::from_iter(entries.iter().map(|entry| lengths(entry.0)));
            let (k, sign) = entries[vector::place_of_largest(&sizes)];
            gradient[k] = 0.0;
            gradient[k] = -f64::from(sign) * (direction.slope + direction.dot(gradient));
        }
    }
}
