//! The count of a solver's products: whole ones that pass through here, and the shares of A that
//! it reports for work on single columns.

use std::cell::Cell;

use super::Operator;
use crate::linalg::sweep::BlockMap;

pub struct Counted<'a> {
    operator: &'a dyn Operator,
    products: Cell<f64>,
}

impl<'a> Counted<'a> {
    pub fn new(operator: &'a dyn Operator) -> Self {
        let products = Cell::new(0.0);
        Self { operator, products }
    }

    /// The products so far; work on single columns is rounded up to a whole one.
    pub fn products(&self) -> u64 {
        self.products.get().ceil() as u64
    }

    /// Counts work on single columns, as the fraction of A that it read.
    pub fn add(&self, products: f64) {
        self.products.set(self.products.get() + products);
    }

    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.add(1.0);
        self.operator.apply(x, out);
    }

    pub fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.add(1.0);
        self.operator.adjoint(y, out);
    }

    pub fn sweep(&self, y: &[f64], map: &BlockMap, outputs: [&mut [f64]; 3]) {
        self.add(2.0);
        self.operator.sweep(y, map, outputs);
    }
}
