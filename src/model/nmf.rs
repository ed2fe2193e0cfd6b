//! Non-negative matrix factorisation, (26) of the field guide.

use super::checks::{check_rank, real_dense};
use super::{Answer, Defaults, Model, Posed};
use crate::Result;
use crate::linalg::{Array, DenseMatrix, Random, vector};
use crate::operator::Identity;
use crate::problem::Problem;
use crate::problem::loss::Factorization;
use crate::problem::penalty::Entrywise;

/// min ½‖WCᵀ − Q‖² for W, C ≥ 0, from a random start. It is not convex, so nothing is certified.
///
/// Its variables are `W` and `C`.
///
/// ```
/// use proxbench::{Model, Nmf};
///
/// let q = ndarray::array![[1.0, 2.0], [2.0, 4.0], [3.0, 6.0]];
/// assert!(Nmf::new(&q, 1).seed(7).solve()?.objective < 1e-4);
/// # Ok::<(), proxbench::Error>(())
/// ```
pub struct Nmf {
    q: Array,
    rank: usize,
    pub(crate) random: Random,
}

impl Nmf {
    /// With factors of `rank` columns.
    pub fn new(q: impl Into<Array>, rank: usize) -> Self {
        Self {
            q: q.into(),
            rank,
            random: Random::new(1),
        }
    }

    /// The seed of the start; 1 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self {
            random: Random::new(seed),
            ..self
        }
    }
}

impl Model for Nmf {
    fn pose(self) -> Result<Posed> {
        let (q, rank, mut random) = (real_dense(self.q)?, self.rank, self.random);
        let (rows, cols) = (q.rows(), q.cols());
        check_rank(rank, rows.min(cols))?;
        // Uniform factors whose product has the mean size of Q.
        let top = 2.0 * (vector::norm_1(q.values()) / (rows * cols) as f64 / rank as f64).sqrt();
        let start: Vec<f64> = (0..(rows + cols) * rank)
            .map(|_| top * random.uniform())
            .collect();
        let (loss, bounds) = (
            Factorization::new(q, rank),
            Entrywise::between(0.0, f64::INFINITY),
        );
        let problem = Problem::new(Identity(start.len()), loss, bounds)?.starting_at(&start)?;
        let formula = format!(
            "½‖WCᵀ − Q‖² for W, C ≥ 0 of {rank} columns and a {rows}×{cols} Q (not convex)"
        );
        let posed = Posed::new(problem, formula, move |x| {
            let (w, c) = x.split_at(rows * rank);
            let factor = |x: &[f64], len| DenseMatrix::from_fn(len, rank, |i, k| x[k * len + i]);
            let mut answer = Answer::of("W", factor(w, rows));
            answer.variables.push(("C", factor(c, cols).into()));
            answer
        });
        Ok(posed.with(None, Defaults::not_convex()))
    }
}
