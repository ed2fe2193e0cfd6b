//! Non-negative matrix factorisation, (26) of the field guide.

use super::checks::{check_rank, real_dense};
use super::{Answer, Defaults, Model, Posed};
use crate::Result;
use crate::linalg::{Array, DenseMatrix, Random, vector};
use crate::operator::Identity;
use crate::problem::Problem;
use crate::problem::loss::Factorization;
use crate::problem::penalty::Entrywise;
use crate::text::short;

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
    /// With this weight on ‖W‖₁ and C ≤ 1, from W = 0.
    pub(crate) sparsity: Option<f64>,
}

impl Nmf {
    /// With factors of `rank` columns.
    pub fn new(q: impl Into<Array>, rank: usize) -> Self {
        Self {
            q: q.into(),
            rank,
            random: Random::new(1),
            sparsity: None,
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
        let by_factor = |w: f64, c: f64| [vec![w; rows * rank], vec![c; cols * rank]].concat();
        let (mut start, penalty, terms) = match self.sparsity {
            None => {
                // Uniform factors whose product has the mean size of Q.
                let top =
                    2.0 * (vector::norm_1(q.values()) / (rows * cols) as f64 / rank as f64).sqrt();
                (
                    by_factor(top, top),
                    Entrywise::between(0.0, f64::INFINITY),
                    "for W, C ≥ 0".to_owned(),
                )
            }
            Some(weight) => {
                let mut penalty = Entrywise::between(0.0, by_factor(f64::INFINITY, 1.0));
                (penalty.l1, penalty.weights) = (weight, by_factor(1.0, 0.0).into());
                (
                    by_factor(0.0, 1.0),
                    penalty,
                    format!("+ {}·‖W‖₁ for W ≥ 0 and 0 ≤ C ≤ 1", short(weight)),
                )
            }
        };
        start.iter_mut().for_each(|top| *top *= random.uniform());
        let problem = Problem::new(Identity(start.len()), Factorization::new(q, rank), penalty)?
            .starting_at(&start)?;
        let formula =
            format!("½‖WCᵀ − Q‖² {terms} of {rank} columns and a {rows}×{cols} Q (not convex)");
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
