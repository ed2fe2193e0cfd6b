//! Lu's variant of Nesterov's smooth method for sparse inverse covariance.
//!
//! It maximises over |Wᵢⱼ| ≤ ρ the dual min −log det X + ⟨S + W, X⟩, taken over X ⪯ βI. The
//! gradient is that X, with Lipschitz constant β². It starts at W = 0. β follows the largest
//! eigenvalue of X, and the method starts afresh whenever β changes.

use super::psm::DualBox;
use crate::Result;
use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::{symmetric, vector};
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::{Kept, Oracle, Solver, Step};

/// β rises by powers of this, and falls to this multiple of the largest eigenvalue…
const MARGIN: f64 = 1.05;
/// …once that is under this share of it.
const SLACK: f64 = 0.95;

pub const VSM: Entry = Entry {
    name: "vsm",
    label: "VSM",
    summary: "Nesterov's smooth method on the dual of sparse inverse covariance (Lu)",
    needs: &[Need::Covariance],
    parameters: &[],
    start: |oracle, _| {
        let dual = DualBox::of(oracle.problem)?;
        // The solution has ρ‖X‖₁ ≤ n, which bounds its eigenvalues.
        let ceiling = dual.s.rows() as f64 / dual.rho;
        Ok(Box::new(Vsm {
            w: vec![0.0; oracle.cols()],
            anchor: vec![0.0; oracle.cols()],
            steps: 0.0,
            beta: ceiling,
            ceiling,
            x: oracle.start(),
            hint: Vec::new(),
            dual,
        }))
    },
};

struct Vsm {
    dual: DualBox,
    w: Vec<f64>,
    /// The W of the last fresh start, plus the weighted gradient steps since.
    anchor: Vec<f64>,
    /// Since the last fresh start.
    steps: f64,
    beta: f64,
    ceiling: f64,
    x: Vec<f64>,
    /// The −W that x came from.
    hint: Vec<f64>,
}

impl Vsm {
    /// Keeps β just above the largest eigenvalue of (S + W)⁻¹, given the smallest of S + W.
    fn follow(&mut self, smallest: f64) {
        let (largest, before) = (smallest.max(self.ceiling.recip()).recip(), self.beta);
        if largest <= SLACK * self.beta {
            self.beta = MARGIN * largest;
        }
        while self.beta <= largest && self.beta < self.ceiling {
            self.beta = self.ceiling.min(MARGIN * self.beta);
        }
        if self.beta != before {
            self.steps = 0.0;
            self.anchor.copy_from_slice(&self.w);
        }
    }
}

impl Solver for Vsm {
    fn step(&mut self, _oracle: &Oracle) -> Result<Step> {
        let eigen = symmetric_eigen(&self.dual.covariance(&self.w))?;
        self.follow(eigen.values[0]);
        let mut of_x = eigen.values.clone();
        vector::map(&mut of_x, |value| value.max(self.beta.recip()).recip());
        self.x = symmetric::compose(&eigen.vectors, &of_x).into_values();
        self.hint = self.w.iter().map(|w| -w).collect();

        let (k, mu, rho) = (self.steps, self.beta.powi(-2), self.dual.rho);
        let mut ascended = eigen.vectors.into_values();
        self.dual.step(&self.w, mu, &self.x, &mut ascended);
        vector::add_scaled(&mut self.anchor, mu * (k + 1.0) / 2.0, &self.x);
        vector::map_pairs(&mut self.w, &self.anchor, &ascended, |anchor, ascended| {
            (2.0 * anchor.clamp(-rho, rho) + (k + 1.0) * ascended) / (k + 3.0)
        });
        self.steps += 1.0;
        Ok(Step::new(mu, 0))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::dual(&self.hint)
    }
}
