//! Conjugate gradients on the working set, while each entry's term is one quadratic.

use super::selection::{Block, Selection};
use super::space::Space;
use crate::linalg::conjugate_gradients::{self, System};
use crate::linalg::vector;
use crate::problem::penalty::{Blocks, length};

/// Goes on until the goal is met, or an entry comes to the end of its piece, and gives the passes that
/// it made. `slopes` and `state` follow x. Convex terms must be no more than a ridge.
pub fn descend(
    space: &impl Space,
    selection: &Selection,
    [x, slopes, state]: [&mut [f64]; 3],
    goal: f64,
    most_passes: usize,
) -> usize {
    let (unknowns, penalty) = (x.len(), &selection.penalty);
    let mut pieces = vec![Quadratic::ridge(penalty.ridge); unknowns];
    for Block { id, span, .. } in selection
        .blocks
        .iter()
        .filter(|_| !penalty.terms.is_convex())
    {
        pieces[span.start] = Quadratic::around(penalty, *id, x[span.start]);
    }
    let mut system = OnPieces {
        space,
        blocks: &selection.blocks,
        pieces,
        x,
        slopes,
        state,
        goal,
        passes_left: most_passes,
        is_blocked: false,
        bent: vec![0.0; unknowns],
        change: Vec::new(),
    };
    conjugate_gradients::solve(&mut system, unknowns);
    most_passes - system.passes_left
}

/// The term of an entry between two ends, where its slope is `at_zero` + `bend`·x.
#[derive(Clone, Copy)]
struct Quadratic {
    ends: [f64; 2],
    at_zero: f64,
    bend: f64,
}

impl Quadratic {
    fn ridge(bend: f64) -> Self {
        Self {
            ends: [f64::NEG_INFINITY, f64::INFINITY],
            at_zero: 0.0,
            bend,
        }
    }

    /// An entry on an end is held there.
    fn around(penalty: &Blocks, id: usize, x: f64) -> Self {
        let (piece, bend) = (
            penalty.terms.piece(id, x, 1.0),
            penalty.terms.curvature(id, &[x], 0, 0),
        );
        Self {
            ends: if piece.ends.contains(&x) {
                [x, x]
            } else {
                piece.ends
            },
            at_zero: piece.slope - bend * x,
            bend: bend + penalty.ridge,
        }
    }

    fn is_open(&self) -> bool {
        self.ends[0] < self.ends[1]
    }
}

/// The system of G plus the entries' quadratics.
struct OnPieces<'a, S> {
    space: &'a S,
    blocks: &'a [Block],
    pieces: Vec<Quadratic>,
    x: &'a mut [f64],
    slopes: &'a mut [f64],
    state: &'a mut [f64],
    goal: f64,
    passes_left: usize,
    is_blocked: bool,
    /// What the last direction does to the slopes, and to the state.
    bent: Vec<f64>,
    change: Vec<f64>,
}

impl<S: Space> System for OnPieces<'_, S> {
    fn residual(&mut self, out: &mut [f64]) -> bool {
        for (k, piece) in self.pieces.iter().enumerate() {
            let slope = self.slopes[k] + piece.at_zero + piece.bend * self.x[k];
            out[k] = if piece.is_open() { -slope } else { 0.0 };
        }
        let is_off = |block: &Block| length(block.of(out)) > self.goal * block.tolerance;
        !self.is_blocked && self.passes_left > 0 && self.blocks.iter().any(is_off)
    }

    /// If it is negative, the step goes on until an entry ends it.
    fn curvature(&mut self, direction: &[f64]) -> f64 {
        let space = self.space;
        self.change = space.fresh_state();
        space.add_all(0, direction, &mut self.change);
        space.slopes(0, &self.change, &mut self.bent);
        let own = self
            .pieces
            .iter()
            .zip(direction)
            .map(|(piece, d)| piece.bend * d * d);
        let (of_loss, own) = (vector::dot(direction, &self.bent), own.sum::<f64>());
        (of_loss + own).max(f64::EPSILON * of_loss)
    }

    fn advance(&mut self, wanted: f64, direction: &[f64]) {
        let room = |k: usize| match wanted * direction[k] {
            0.0 => 1.0,
            step => (self.pieces[k].ends[usize::from(step > 0.0)] - self.x[k]) / step,
        };
        let share = (0..direction.len()).map(room).fold(1.0, f64::min);
        let length = share * wanted;
        for ((x, piece), step) in self.x.iter_mut().zip(&self.pieces).zip(direction) {
            *x = (*x + length * step).clamp(piece.ends[0], piece.ends[1]);
        }
        vector::add_scaled(self.slopes, length, &self.bent);
        vector::add_scaled(self.state, length, &self.change);
        (self.passes_left, self.is_blocked) = (self.passes_left - 1, share < 1.0);
    }
}
