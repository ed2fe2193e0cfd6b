//! Work space that is allocated once.

use std::sync::{Mutex, PoisonError};

use super::memory::CACHE_LINE;

/// A buffer that an operator, loss or penalty borrows during a call through `&self`.
#[derive(Debug, Default)]
pub struct Scratch<T = f64>(Mutex<Vec<T>>);

impl<T: Clone + Default> Scratch<T> {
    /// Lends `len` entries of unspecified content, from the start of a cache line.
    pub fn with<R>(&self, len: usize, task: impl FnOnce(&mut [T]) -> R) -> R {
        // The buffer is taken out, so that callers on other threads never wait for the task.
        let slot = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut buffer = std::mem::take(&mut *slot());
        let spare = CACHE_LINE / size_of::<T>();
        if buffer.len() < len + spare {
            buffer.resize(len + spare, T::default());
        }
        let padding = buffer.as_ptr().align_offset(CACHE_LINE).min(spare);
        let result = task(&mut buffer[padding..][..len]);
        *slot() = buffer;
        result
    }

    /// Lends a copy of `values`.
    pub fn with_copy<R>(&self, values: &[T], task: impl FnOnce(&[T]) -> R) -> R {
        self.with(values.len(), |copy| {
            copy.clone_from_slice(values);
            task(copy)
        })
    }
}
