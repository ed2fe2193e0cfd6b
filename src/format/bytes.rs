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
pub struct Bytes {
    store: Arc<Store>,
    start: u64,
    len: u64,
    position: u64,
    /// That of the user's file, however far these bytes were inflated from it.
    budget: Budget,
}

impl Bytes {
    /// A pipe can be read only once, so it is taken into memory.
    pub fn open(mut file: File) -> Parsed<Self> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            let mut bytes = Vec::new();
            return drain(&mut file, &mut bytes, |_| Ok(())).map(|()| bytes.into());
        }
        Ok(Self::new(Store::Disk(Mutex::new(file)), metadata.len()))
    }

    fn new(store: Store, len: u64) -> Self {
        Self {
            store: Arc::new(store),
            start: 0,
            len,
            position: 0,
            budget: Budget::for_file(len),
        }
    }

    /// Bytes that were inflated from these.
    pub fn with_content(&self, content: Vec<u8>) -> Self {
        Self {
            budget: self.budget,
            ..content.into()
        }
    }

    /// The `len` bytes from `position` on, as a file of their own.
    pub fn slice(&self, position: u64, len: u64) -> Parsed<Self> {
        self.holds(position, len)?;
        Ok(Self {
            start: self.start + position,
            len,
            ..self.at(0)
        })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn budget(&self) -> Budget {
        self.budget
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

    /// All of them; without a copy, if they are in memory and nobody else holds them.
    pub fn into_vec(mut self) -> Parsed<Vec<u8>> {
        let Some(Store::Memory(bytes)) = Arc::get_mut(&mut self.store) else {
            return self.peek(0, self.len);
        };
        bytes.truncate((self.start + self.len) as usize);
        bytes.drain(..self.start as usize);
        Ok(std::mem::take(bytes))
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(mut bytes: Vec<u8>) -> Self {
        bytes.shrink_to_fit();
        let len = bytes.len() as u64;
        Self::new(Store::Memory(bytes), len)
    }
}

/// Takes in a stream of unknown length, as far as memory and `check` allow what has come so far.
pub fn drain(
    stream: &mut dyn Read,
    bytes: &mut Vec<u8>,
    check: impl Fn(&[u8]) -> Parsed<()>,
) -> Parsed<()> {
    const STEP: usize = 1 << 16;
    loop {
        limits::reserve(bytes, STEP)?;
        let count = stream.take(STEP as u64).read_to_end(bytes)?;
        check(bytes)?;
        if count < STEP {
            return Ok(());
        }
    }
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.len.saturating_sub(self.position);
        let count = match &*self.store {
            _ if most == 0 => 0,
            Store::Memory(bytes) => {
                let rest = &bytes[(self.start + self.position) as usize..];
                rest.take(most).read(buffer)?
            }
            Store::Disk(file) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(self.start + self.position))?;
                (&*file).take(most).read(buffer)?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Bytes {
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
