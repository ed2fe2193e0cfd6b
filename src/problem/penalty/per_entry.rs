//! A weight or a bound that may differ from entry to entry.

use std::sync::Arc;

/// One number for all entries, or one for each. It is made `from` an `f64` or a `Vec`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PerEntry {
    /// The same for all.
    All(f64),
    /// One for each, in order.
    Each(Arc<[f64]>),
}

impl PerEntry {
    #[inline(always)]
    pub(crate) fn at(&self, i: usize) -> f64 {
        match self {
            Self::All(value) => *value,
            Self::Each(values) => values[i],
        }
    }

    /// Each value that there is, at least once.
    pub(crate) fn values(&self) -> &[f64] {
        match self {
            Self::All(value) => std::slice::from_ref(value),
            Self::Each(values) => values,
        }
    }

    /// The number of entries, if only one will do.
    pub(crate) fn size(&self) -> Option<usize> {
        matches!(self, Self::Each(_)).then(|| self.values().len())
    }
}

impl From<f64> for PerEntry {
    fn from(value: f64) -> Self {
        Self::All(value)
    }
}

impl From<Vec<f64>> for PerEntry {
    fn from(values: Vec<f64>) -> Self {
        Self::Each(values.into())
    }
}
