//! SLOPE, the sorted ℓ1 norm (Bogdan, van den Berg, Sabatti, Su and Candès).

use std::sync::Arc;

use super::entry::{Example, PenaltyEntry, Structure};
use super::face::{Border, Direction, Face, Polyhedral, sign};
use super::{L1, Penalty, PerEntry, norm_conjugate};
use crate::linalg::elementary::upper_normal_quantile;
use crate::linalg::vector;
use crate::{Error, Result};

/// The false discovery rate that the usual weights aim for.
const DISCOVERY_RATE: f64 = 0.1;

pub const SLOPE: PenaltyEntry = PenaltyEntry {
    takes_complex: false,
    usual_weights: Some(|len| {
        let tail = |rank: usize| DISCOVERY_RATE * rank as f64 / (2 * len) as f64;
        (1..=len)
            .map(|rank| upper_normal_quantile(tail(rank)))
            .collect()
    }),
    spares_some: |_| false,
    largest_rho: |of, gradient| Slope::on(of, 1.0).dual_norm(gradient),
    fact: Some(("clusters", |of, x| {
        Face::at(&Slope::on(of, 1.0), x, &|_| 1.0).directions.len() as f64
    })),
    example: Some(Example {
        summary: "a tenth of the entries Gaussian",
        planted: |len, random| random.sparse_vector(len, len / 10),
        rho: 10.0,
    }),
    ..PenaltyEntry::new(
        "slope",
        "ρ Σ wᵢ|x|₍ᵢ₎",
        &["rho", "rho_ratio", "weights"],
        build,
    )
};

fn build(of: &Structure, rho: f64) -> Result<Arc<dyn Penalty>> {
    let weights = of.weights.values();
    if let Some(k) = weights.windows(2).position(|pair| pair[1] > pair[0]) {
        return Err(Error::usage(format!(
            "the `weights` of `slope` must not rise, but number {} is {} after {}; the first is for the largest |xᵢ|",
            k / of.columns + 2,
            weights[k + 1],
            weights[k]
        )));
    }
    Ok(match rho * weights[0] == rho * weights[weights.len() - 1] {
        true => Arc::new(L1::new(rho * weights[0])?),
        false => Arc::new(Slope::on(of, rho)),
    })
}

/// g(x) = ρ Σ wᵢ|x|₍ᵢ₎. A shorter x takes the first weights.
struct Slope {
    rho: f64,
    weights: PerEntry,
}

impl Slope {
    fn on(of: &Structure, rho: f64) -> Self {
        let weights = of.weights.clone();
        Self { rho, weights }
    }

    fn price(&self, rank: usize) -> f64 {
        self.rho * self.weights.at(rank)
    }

    /// The largest ratio of a sum of the first magnitudes to that of their weights.
    fn dual_norm(&self, v: &[f64]) -> f64 {
        let first = vector::norm_inf(v) / self.price(0);
        // No smaller entry can raise a ratio above the first.
        let least = first * self.price(v.len().saturating_sub(1));
        let (mut sum, mut price, mut largest) = (0.0, 0.0, first);
        for (rank, size) in falling_sizes(v, least).into_iter().enumerate() {
            (sum, price) = (sum + size, price + self.price(rank));
            largest = largest.max(sum / price);
        }
        if first.is_nan() { first } else { largest }
    }

    /// For `places` in the order of their ranks from `first` on: the falling sequence nearest to
    /// each `size` less `mu` times its price, by pooling adjacent violators.
    fn pooled(
        &self,
        places: &[usize],
        first: usize,
        mu: f64,
        size: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let mut pools: Vec<(f64, usize)> = Vec::with_capacity(places.len());
        for (rank, &k) in (first..).zip(places) {
            let (mut sum, mut count) = (size(k) - mu * self.price(rank), 1);
            while let Some((more, others)) =
                pools.pop_if(|(before, len)| *before * count as f64 <= sum * *len as f64)
            {
                (sum, count) = (sum + more, count + others);
            }
            pools.push((sum, count));
        }
        let means = pools.into_iter();
        (means.flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f64, count))).collect()
    }

    /// The prox on the `places` alone, whose ranks begin at `first`. All others are left at zero.
    fn shrunk(
        &self,
        v: &[f64],
        places: impl Iterator<Item = usize>,
        first: usize,
        mu: f64,
    ) -> Vec<f64> {
        let least = mu * self.price(v.len().saturating_sub(1));
        let order = vector::ranked(places.filter(|&k| v[k].abs() > least), |k| -v[k].abs());
        let mut shrunk = vec![0.0; v.len()];
        for (&k, size) in order
            .iter()
            .zip(self.pooled(&order, first, mu, |k| v[k].abs()))
        {
            shrunk[k] = size.max(0.0).copysign(v[k]) + 0.0;
        }
        shrunk
    }
}

/// The magnitudes above `least`.
fn falling_sizes(x: &[f64], least: f64) -> Vec<f64> {
    let mut sizes: Vec<f64> = x
        .iter()
        .map(|x| x.abs())
        .filter(|&size| size > least)
        .collect();
    sizes.sort_unstable_by_key(|size| !size.to_bits());
    sizes
}

impl Penalty for Slope {
    fn value(&self, x: &[f64]) -> f64 {
        let terms = (0..).zip(falling_sizes(x, 0.0));
        let sum = terms.fold(0.0, |sum, (rank, size)| sum + self.price(rank) * size);
        sum + 0.0 * vector::norm_inf(x)
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        match vector::norm_inf(x).is_finite() {
            true => x.copy_from_slice(&self.shrunk(x, 0..x.len(), 0, mu)),
            false => x.fill(f64::NAN),
        }
    }

    fn size(&self) -> Option<usize> {
        self.weights.size()
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        norm_conjugate(1.0, self.dual_norm(v))
    }

    fn polyhedral(&self) -> Option<&dyn Polyhedral> {
        Some(self)
    }
}

/// Entries of one magnitude are a cluster, which ends where it meets the next.
impl Polyhedral for Slope {
    fn face(&self, x: &[f64], descent: &[f64], _lengths: &dyn Fn(usize) -> f64) -> Face {
        let side = |k: usize| sign(if x[k] == 0.0 { descent[k] } else { x[k] });
        let key = |k: usize| (x[k].abs(), f64::from(side(k)) * descent[k]);
        let moving = vector::ranked((0..x.len()).filter(|&k| side(k) != 0), |k| 0.0 - key(k).1);
        let order = vector::ranked(moving.into_iter(), |k| -key(k).0);
        let (mut face, mut rank) = (Face::default(), 0);
        for cluster in order.chunk_by(|&a, &b| key(a) == key(b)) {
            let (own, ranks) = (cluster[0], rank..rank + cluster.len());
            rank = ranks.end;
            let entries = cluster.iter().map(|&k| (k, side(k))).collect();
            (face.directions).push(Direction::new(
                entries,
                ranks.map(|rank| self.price(rank)).sum(),
            ));
            face.borders.push(match order.get(rank) {
                Some(&next) => Border([(own, side(own)), (next, -side(next))]),
                None => Border::at_zero(own, side(own)),
            });
        }
        face
    }

    /// The steepest: within each cluster, what the prices leave of the gradient.
    fn descent(&self, x: &[f64], gradient: &[f64]) -> Vec<f64> {
        let pull = |k: usize| -f64::from(sign(x[k])) * gradient[k];
        let by_pull = vector::ranked(vector::support(x).into_iter(), |k| -pull(k));
        let order = vector::ranked(by_pull.into_iter(), |k| -x[k].abs());
        let zeros = (0..x.len()).filter(|&k| x[k] == 0.0);
        let (mut descent, mut rank) = (self.shrunk(gradient, zeros, order.len(), 1.0), 0);
        vector::map(&mut descent, |slope| 0.0 - slope);
        for cluster in order.chunk_by(|&a, &b| x[a].abs() == x[b].abs()) {
            if cluster.len() > 1 {
                for (&k, growth) in cluster.iter().zip(self.pooled(cluster, rank, 1.0, pull)) {
                    descent[k] = f64::from(sign(x[k])) * growth;
                }
            }
            rank += cluster.len();
        }
        descent
    }

    fn is_symmetric(&self) -> bool {
        true
    }
}
