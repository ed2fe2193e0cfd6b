//! The limited-memory BFGS estimate of an inverse Jacobian (Nocedal).

use std::collections::VecDeque;

use crate::linalg::vector;

/// A pair whose vectors meet at a smaller cosine would make the estimate all but singular.
const LEAST_COSINE: f64 = 1e-10;

/// A move s, the change y that it caused, and ⟨s, y⟩.
struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
    product: f64,
}

pub struct Lbfgs {
    /// The newest first.
    pairs: VecDeque<Pair>,
    memory: usize,
}

impl Lbfgs {
    pub fn new(memory: usize) -> Self {
        let pairs = VecDeque::new();
        Self { pairs, memory }
    }

    pub fn clear(&mut self) {
        self.pairs.clear();
    }

    /// Takes a pair in, unless it shows no positive curvature. Other vectors of their length are left
    /// in their place.
    pub fn learn(&mut self, s: &mut Vec<f64>, y: &mut Vec<f64>) {
        let product = vector::dot(s, y);
        if product.is_normal() && product > LEAST_COSINE * vector::norm(s) * vector::norm(y) {
            let is_full = self.pairs.len() == self.memory;
            let spare = self.pairs.pop_back_if(|_| is_full);
            let spare = spare.map_or_else(|| (s.clone(), y.clone()), |pair| (pair.s, pair.y));
            self.pairs.push_front(Pair {
                s: std::mem::replace(s, spare.0),
                y: std::mem::replace(y, spare.1),
                product,
            });
        }
    }

    /// v ← Hv, by the two loops. False if nothing is known yet.
    pub fn apply(&self, v: &mut [f64]) -> bool {
        let Some(newest) = self.pairs.front() else {
            return false;
        };
        let mut shares = Vec::with_capacity(self.pairs.len());
        for pair in &self.pairs {
            let share = vector::dot(&pair.s, v) / pair.product;
            vector::add_scaled(v, -share, &pair.y);
            shares.push(share);
        }
        vector::scale(v, newest.product / vector::norm_squared(&newest.y));
        for (pair, share) in self.pairs.iter().zip(shares).rev() {
            let back = vector::dot(&pair.y, v) / pair.product;
            vector::add_scaled(v, share - back, &pair.s);
        }
        true
    }
}
