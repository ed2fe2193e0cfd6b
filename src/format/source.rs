//! The bytes of a file, on disk or in memory, for any number of readers.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use super::fault::{Fault, Parsed};
use super::limits::{self, Budget};

enum Store {
    Disk(Mutex<File>),
    Memory(Vec<u8>),
}

/// A cursor over shared bytes. A clone moves on its own.
#[derive(Clone)]
pub struct Source {
    store: Arc<Store>,
    len: u64,
    position: u64,
}

impl Source {
    /// A pipe can be read only once, so it is taken into memory.
    pub fn open(file: File) -> Parsed<Self> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Self::drain(file);
        }
        let store = Store::Disk(Mutex::new(file));
        Ok(Self::new(store, metadata.len()))
    }

    /// Takes in a stream of unknown length, as far as memory allows.
    pub fn drain(mut stream: impl Read) -> Parsed<Self> {
        let mut bytes = Vec::new();
        loop {
            let step = (bytes.len() as u64).max(1 << 16);
            limits::check_memory(step)?;
            if stream.by_ref().take(step).read_to_end(&mut bytes)? < step as usize {
                let len = bytes.len() as u64;
                return Ok(Self::new(Store::Memory(bytes), len));
            }
        }
    }

    fn new(store: Store, len: u64) -> Self {
        Self {
            store: Arc::new(store),
            len,
            position: 0,
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn budget(&self) -> Budget {
        Budget::for_file(self.len)
    }

    /// A cursor at `position`.
    pub fn at(&self, position: u64) -> Self {
        Self {
            position,
            ..self.clone()
        }
    }

    /// Fails unless the file holds `len` bytes from `position` on.
    pub fn holds(&self, position: u64, len: u64) -> Parsed<()> {
        match position.checked_add(len) {
            Some(end) if end <= self.len => Ok(()),
            _ => Err(Fault::cut()),
        }
    }

    /// The `len` bytes from `position` on, or as many as there are.
    pub fn peek(&self, position: u64, len: u64) -> Parsed<Vec<u8>> {
        let len = len.min(self.len.saturating_sub(position));
        limits::check_memory(len)?;
        let mut bytes = vec![0; len as usize];
        self.at(position).read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &*self.store {
            _ if self.position >= self.len => 0,
            Store::Memory(bytes) => (&bytes[self.position as usize..]).read(buffer)?,
            Store::Disk(file) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(self.position))?;
                file.read(buffer)?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
