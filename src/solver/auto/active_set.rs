//! The exact minimum of a quadratic plus terms of single entries, by a primal active-set method.
//!
//! A term is smooth between its kinks, which are 0 and the bounds. While each active entry keeps
//! to its piece, a Newton step finds the minimum. One that reaches a kink on the way leaves;
//! those whose gradient is past their threshold enter. The Cholesky factor of the active columns is
//! updated, not rebuilt.
//!
//! Dependent columns need no case of their own. The factor is that of G with its diagonal raised a
//! little, so the step runs far along a combination that leaves Ax as it is, until a column leaves.

use super::gram::Gram;
use super::selection::Selection;
use super::tuning::{ENTRY_MARGIN, LEAST_BATCH, NEGLIGIBLE};
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::{dense, parallel, vector};
use crate::problem::penalty::Piece;

/// An active entry, and the piece of its term that it is on.
#[derive(Clone, Copy)]
struct Member {
    place: usize,
    piece: Piece,
}

impl Member {
    /// On the piece that x is in, or enters as it moves towards `side`.
    fn new(selection: &Selection, place: usize, x: f64, side: f64) -> Self {
        let piece = selection
            .penalty
            .terms
            .piece(selection.blocks[place].id, x, side);
        Self { place, piece }
    }

    fn is_at_an_end(&self, x: &[f64]) -> bool {
        self.piece.ends.contains(&x[self.place])
    }

    fn end_towards(&self, direction: f64) -> f64 {
        self.piece.ends[usize::from(direction > 0.0)]
    }
}

#[derive(Default)]
pub struct ActiveSet {
    /// In the order of the factor.
    members: Vec<Member>,
    factor: UpdatedCholesky,
    /// The ridge that the factor includes.
    ridge: f64,
    /// L⁻¹ times minus the slopes of the whole objective, which is half of the solve for a step.
    half_solved: Vec<f64>,
    direction: Vec<f64>,
    /// The largest slope that this solve has met, in tolerances.
    steepest: f64,
    /// How many the last solve found that it could let in at once, at its start.
    first_batch: usize,
    /// How many joined or left in the last solve.
    pub changes: usize,
}

impl ActiveSet {
    pub fn clear(&mut self) {
        self.members.clear();
        self.factor.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// Follows the working set as it keeps only the rising places `kept`.
    pub fn keep(&mut self, kept: &[usize]) {
        for i in (0..self.members.len()).rev() {
            match kept.binary_search(&self.members[i].place) {
                Ok(place) => self.members[i].place = place,
                Err(_) => self.release(i),
            }
        }
    }

    fn release(&mut self, i: usize) {
        self.members.remove(i);
        self.factor.remove(i);
    }

    /// Moves `x` to the minimum, and keeps `gradient` that of the quadratic. Each block is one entry.
    pub fn solve(
        &mut self,
        gram: &Gram,
        selection: &Selection,
        x: &mut [f64],
        gradient: &mut [f64],
    ) {
        self.solve_damped(gram, selection, x, gradient);
        // One more step makes up for the raised diagonal.
        self.steepest = 0.0;
        self.descend(gram, selection, x, gradient);
    }

    /// The same with the raised diagonal, which costs three digits or more: enough for one step of many.
    pub fn solve_damped(
        &mut self,
        gram: &Gram,
        selection: &Selection,
        x: &mut [f64],
        gradient: &mut [f64],
    ) {
        self.catch_up(gram, selection, x, gradient);
        (self.steepest, self.changes) = (0.0, 0);
        self.descend(gram, selection, x, gradient);
        let mut batch = self.first_batch.max(LEAST_BATCH);
        // Each round lowers the objective, so only round-off could use up this many.
        for round in 0..10 * x.len() {
            let score = |k: usize| {
                let (block, penalty) = (&selection.blocks[k], &selection.penalty);
                let margin = match penalty.threshold(block.id) {
                    0.0 => 1e-3 * block.tolerance,
                    threshold => ENTRY_MARGIN * threshold,
                };
                (penalty.terms.distance(block.id, &[x[k]], &[gradient[k]]) - margin)
                    / (gram.diagonal(k) + self.raise(gram, k)).sqrt()
            };
            let inactive = self.inactive(x.len()).into_iter();
            let mut entering: Vec<(f64, usize)> = inactive
                .map(|k| (score(k), k))
                .filter(|&(score, _)| score > 0.0 && score.is_finite())
                .collect();
            if entering.is_empty() {
                break;
            }
            entering.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            entering.truncate(batch);
            let member = |&(_, k): &(f64, usize)| Member::new(selection, k, x[k], -gradient[k]);
            self.admit(gram, entering.iter().map(member).collect());
            let before: Vec<f64> = entering.iter().map(|&(_, k)| x[k]).collect();
            self.descend(gram, selection, x, gradient);
            // More enter at once while most of them move.
            batch = match entering
                .iter()
                .zip(before)
                .filter(|&(&(_, k), before)| x[k] != before)
                .count()
            {
                0 if batch == 1 => break,
                0 => 1,
                moved if 4 * moved >= 3 * entering.len() => batch.max(2 * entering.len()),
                moved => moved,
            };
            if round == 0 {
                self.first_batch = batch;
            }
        }
    }

    fn raise(&self, gram: &Gram, k: usize) -> f64 {
        self.ridge + gram.noise(k)
    }

    /// Makes the members those entries that are not at a kink, each on the piece where it now is.
    fn catch_up(&mut self, gram: &Gram, selection: &Selection, x: &mut [f64], gradient: &[f64]) {
        let ridge = selection.penalty.ridge;
        let terms = &selection.penalty.terms;
        let id = |k: usize| selection.blocks[k].id;
        if ridge != self.ridge {
            self.clear();
            self.ridge = ridge;
        }
        let member = |k: usize, x: &[f64]| Member::new(selection, k, x[k], 1.0);
        for i in (0..self.members.len()).rev() {
            match self.members[i].place {
                k if terms.is_at_kink(id(k), &[x[k]]) => self.release(i),
                k => self.members[i] = member(k, x),
            }
        }
        let mut joining = Vec::new();
        for k in self.inactive(x.len()) {
            match self.raise(gram, k) {
                // Nothing else depends on an entry whose column is zero.
                0.0 => x[k] = terms.coordinate_step(id(k), x[k], gradient[k], 0.0, 1.0)[0],
                _ if terms.is_at_kink(id(k), &[x[k]]) => {}
                _ => joining.push(member(k, x)),
            }
        }
        if joining.len() <= self.members.len() / 2 {
            return self.admit(gram, joining);
        }
        self.members.append(&mut joining);
        let place = |i: usize| self.members[i].place;
        let entry = |i: usize, j: usize| gram.column(place(j))[place(i)];
        self.factor =
            UpdatedCholesky::damped(self.members.len(), entry, |j| self.raise(gram, place(j)));
    }

    fn inactive(&self, size: usize) -> Vec<usize> {
        let mut places: Vec<usize> = (0..size).collect();
        for member in &self.members {
            places[member.place] = size;
        }
        places.retain(|&k| k < size);
        places
    }

    fn admit(&mut self, gram: &Gram, mut joining: Vec<Member>) {
        if joining.is_empty() {
            return;
        }
        let raises = Vec::from_iter(joining.iter().map(|own| self.raise(gram, own.place)));
        let known = self.members.len();
        self.changes += joining.len();
        self.members.append(&mut joining);
        let row = |i: usize| {
            let column = gram.column(self.members[i].place);
            Vec::from_iter(self.members[..=i].iter().map(|other| column[other.place]))
        };
        let rows = (known..self.members.len()).map(row).collect();
        self.factor.extend(rows, |k| raises[k]);
    }

    /// Newton steps, each cut short where an entry leaves, until one is whole.
    fn descend(&mut self, gram: &Gram, selection: &Selection, x: &mut [f64], gradient: &mut [f64]) {
        let places: Vec<usize> = self.members.iter().map(|member| member.place).collect();
        let mut moves: Vec<f64> = places.iter().map(|&k| -x[k]).collect();
        let pull = |member: &Member| {
            -(gradient[member.place] + member.piece.slope + self.ridge * x[member.place])
        };
        self.half_solved.clear();
        self.half_solved.extend(self.members.iter().map(pull));
        let size = |i: usize| self.half_solved[i].abs() / selection.blocks[places[i]].tolerance;
        self.steepest = (0..places.len()).map(size).fold(self.steepest, f64::max);
        // A whole step leaves only round-off, and zeros in its place spare most of the forward solve.
        let negligible = NEGLIGIBLE[0].min(NEGLIGIBLE[1] * self.steepest);
        let settled = (0..places.len())
            .take_while(|&i| size(i) < negligible)
            .count();
        if settled == places.len() && !self.members.iter().any(|own| own.is_at_an_end(x)) {
            return;
        }
        self.half_solved[..settled].fill(0.0);
        self.factor.forward(&mut self.half_solved);
        loop {
            self.direction.clone_from(&self.half_solved);
            self.factor.backward(&mut self.direction);
            let blocked = self.first_kink(x).filter(|&(length, _)| length < 1.0);
            self.advance(x, blocked);
            if blocked.is_none() {
                break;
            }
        }
        (moves.iter_mut().zip(&places)).for_each(|(moved, &k)| *moved += x[k]);
        parallel::add_up(gradient, moves.len(), moves.len() * x.len(), |run, sum| {
            dense::add_up(
                |i| gram.column(places[run.start + i]),
                &moves[run.clone()],
                sum,
            );
        });
    }

    /// How far x can move along `direction` until an entry reaches a kink, and which one.
    fn first_kink(&self, x: &[f64]) -> Option<(f64, usize)> {
        let moving = self
            .members
            .iter()
            .zip(&self.direction)
            .zip(0..)
            .filter(|((_, step), _)| **step != 0.0);
        moving
            .map(|((member, &step), i)| {
                (
                    ((member.end_towards(step) - x[member.place]) / step).max(0.0),
                    i,
                )
            })
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Moves along `direction`, all the way unless blocked, and releases each entry that is then
    /// at a kink and not heading away from it.
    fn advance(&mut self, x: &mut [f64], blocked: Option<(f64, usize)>) {
        let (length, blocking) = blocked.map_or((1.0, None), |(length, i)| (length, Some(i)));
        vector::scale(&mut self.half_solved, 1.0 - length);
        for i in (0..self.members.len()).rev() {
            let (member, step) = (self.members[i], self.direction[i]);
            let (k, [low, high]) = (member.place, member.piece.ends);
            x[k] = match Some(i) == blocking {
                true => member.end_towards(step),
                false => (x[k] + length * step).max(low).min(high),
            };
            let has_arrived = step != 0.0 && x[k] == member.end_towards(step);
            if has_arrived || (blocking.is_none() && member.is_at_an_end(x)) {
                self.changes += 1;
                self.members.remove(i);
                self.factor.remove_with(i, &mut self.half_solved);
            }
        }
    }
}
