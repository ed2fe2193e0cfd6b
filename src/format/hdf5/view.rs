//! The file as `hdf5-pure` sees it.

use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hdf5_pure::{FormatError, Group};

use super::blocks::{self, Link};
use crate::format::bytes::Bytes;

/// Amends what is too new for the reader, and caps the bytes that one step may read: a damaged
/// index can lead in circles.
#[derive(Clone)]
pub struct View {
    pub bytes: Bytes,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    bytes_left: u64,
    is_ordered: bool,
    /// The blocks of structure that were read, while someone asks.
    seen: Option<Vec<Vec<u8>>>,
}

impl View {
    pub fn new(bytes: &Bytes) -> Self {
        let view = Self {
            bytes: bytes.clone(),
            state: Arc::default(),
        };
        view.refill();
        view
    }

    pub fn refill(&self) {
        self.state().bytes_left = self.bytes.len().saturating_mul(32).saturating_add(1 << 20);
    }

    /// The reader tells of no links but hard ones. A search for an absent name makes it read all
    /// that lists the group, and nothing else; the others are found in that.
    pub fn links(&self, group: &Group) -> Vec<Link> {
        self.refill();
        self.state().seen = Some(Vec::new());
        let _ = group.group("\u{1}absent");
        blocks::links(&self.state().seen.take().unwrap_or_default())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl hdf5_pure::Source for View {
    fn len(&self) -> u64 {
        self.bytes.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), FormatError> {
        let left = &mut self.state().bytes_left;
        let circles = || FormatError::Source("its index leads in circles".into());
        *left = left
            .checked_sub(buffer.len().max(8) as u64)
            .ok_or_else(circles)?;
        (self.bytes.at(offset).read_exact(buffer))
            .map_err(|error| FormatError::Source(error.to_string()))
    }

    fn read_metadata_at(&self, offset: u64, len: usize) -> Result<Vec<u8>, FormatError> {
        let block = self.read_exact_at(offset, len)?;
        let mut state = self.state();
        if let Some(seen) = &mut state.seen {
            seen.push(block.clone());
        }
        Ok(blocks::amended(&block, &mut state.is_ordered).unwrap_or(block))
    }
}
