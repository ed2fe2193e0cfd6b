//! What the inner solvers would cost on a working set, in multiply-adds at the speed of a dense column.

use super::lengths::Plan;
use super::selection::Selection;
use super::tuning::{
    ABREAST_GAIN, BLOCK_WORK, CONJUGATE_GAIN, COPY_PASSES, GROUP_ROUNDS, LARGEST_NEWTON,
    LEAST_PASSES, LENGTH_FACTORS, LENGTH_STEPS, ROW_WORK, STEPS_PER_RATE, TANGENT_ROUNDS,
};
use crate::operator::Columns;

/// What an exact solve can start from.
pub struct AtHand {
    /// The side of the Gram matrix.
    pub gram: usize,
    pub has_factor: bool,
    /// How many blocks are likely to start or stop moving.
    pub changes: usize,
    /// Whether later solves will share the factor.
    pub is_shared: bool,
}

pub struct Costs {
    /// Of descent, or a step of conjugate gradients.
    pub pass: usize,
    /// Of forming what the Gram matrix lacks, and solving with it.
    pub exact: usize,
    /// The passes that conjugate gradients spend on their copy, and the steps that they need for all the digits.
    pub copy: usize,
    pub steps: usize,
}

/// Of the active set, with its factor at hand.
pub fn of_active_set(size: usize, changes: usize) -> usize {
    size * size * (changes / 2 + 8)
}

impl Costs {
    pub fn new(
        selection: &Selection,
        columns: Columns,
        is_conjugate: bool,
        by_lengths: Option<&Plan>,
        at_hand: AtHand,
    ) -> Self {
        let (penalty, size) = (&selection.penalty, selection.chosen.len());
        let [reading, gram] = columns.costs(&selection.chosen, size - at_hand.gram);
        let factorising = usize::from(!at_hand.has_factor) * (size / 24) * size * size;
        let exact = match (by_lengths, &penalty.groups) {
            (Some(plan), _) => {
                let factors = LENGTH_FACTORS[usize::from(at_hand.is_shared)];
                let own = LENGTH_STEPS as f64 * plan.step + factors * plan.factor;
                usize::from(!plan.is_over_rows) * gram + own as usize
            }
            // Newton steps on groups factorise anew each time.
            (_, Some(_)) if size <= LARGEST_NEWTON => gram + size * size * (40 + size / 6),
            (_, Some(_)) => gram + size * size * (GROUP_ROUNDS * size / 6),
            _ if penalty.terms.is_convex() => {
                gram + factorising + of_active_set(size, at_hand.changes)
            }
            _ => {
                let rounds = TANGENT_ROUNDS[usize::from(columns.is_sparse())];
                gram + factorising + size * size * (at_hand.changes + 10 * rounds)
            }
        };
        let pass = match is_conjugate {
            true => reading / CONJUGATE_GAIN + columns.work(columns.rows()),
            false => reading,
        };
        // On k unrelated columns of m rows, each step lowers the error by √(k/m).
        let share = (size as f64 / columns.rows() as f64).min(0.8);
        Self {
            pass: (pass + BLOCK_WORK * size).max(1),
            exact,
            copy: usize::from(is_conjugate) * COPY_PASSES,
            steps: LEAST_PASSES.max((STEPS_PER_RATE / -share.ln()) as usize),
        }
    }

    /// Whether the exact solve costs more than one of several that go side by side. Those also share
    /// the referee's reading of all of A.
    pub fn is_better_abreast(&self, columns: Columns) -> bool {
        let judging = columns.work(columns.all_entries());
        let iterative = (self.copy + self.steps) * self.pass + judging;
        self.exact + judging > iterative / ABREAST_GAIN + ROW_WORK * columns.rows()
    }
}
