//! The memory of a non-monotone line search.

use std::collections::VecDeque;

/// The last few values of a function.
pub struct Window {
    values: VecDeque<f64>,
    size: usize,
}

impl Window {
    pub fn new(size: usize) -> Self {
        let values = VecDeque::with_capacity(size);
        Self { values, size }
    }

    /// Adds a value, and gives the largest of those now held.
    pub fn push(&mut self, value: f64) -> f64 {
        if self.values.len() == self.size {
            self.values.pop_front();
        }
        self.values.push_back(value);
        self.values.iter().copied().fold(value, f64::max)
    }

    pub fn clear(&mut self) {
        self.values.clear();
    }
}
