//! Work space that is allocated once.

use std::sync::{Mutex, PoisonError};

/// A buffer that an operator, loss or penalty borrows during a call through `&self`.
#[derive(Debug, Default)]
pub struct Scratch<T = f64>(Mutex<Vec<T>>);

impl<T: Clone + Default> Scratch<T> {
    /// Lends `len` entries of unspecified content.
    pub fn with<R>(&self, len: usize, task: impl FnOnce(&mut [T]) -> R) -> R {
        // The buffer is taken out, so that callers on other threads never wait for the task.
        let slot = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut buffer = std::mem::take(&mut *slot());
        if buffer.len() < len {
            buffer.resize(len, T::default());
        }
        let result = task(&mut buffer[..len]);
        *slot() = buffer;
        result
    }
}
