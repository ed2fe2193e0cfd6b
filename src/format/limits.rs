//! What a file may ask for. `docs/formats.md` states these limits to users.

use super::fault::{Fault, Parsed, refuse};
use super::room::{Room, in_units};

/// Structs and groups inside one another.
pub const DEPTH: usize = 32;
/// Variables, fields and groups in one file.
pub const VARIABLES: usize = 100_000;
/// Compression and archives around one another.
pub const LAYERS: usize = 3;
/// Sheets and other parts of a workbook.
pub const SHEETS: usize = 10_000;
/// Rows, and columns, of a matrix.
const SIDE: u64 = u32::MAX as u64;
/// The most that deflate can expand its input.
pub const DEFLATE_RATIO: u64 = 1032;
/// Bytes in memory for each byte of a file: above deflated 8-bit integers turned to doubles.
const EXPANSION: u64 = 10_000;
/// Bytes that even the smallest file may ask for: a sparse matrix's empty columns are not stored.
const ALLOWANCE: u64 = 128 << 20;
/// The same two for what is inflated from an archive. Real tables shrink some 3 to 30 times.
const INFLATION: u64 = 250;
const INFLATED_ALLOWANCE: u64 = 64 << 20;
/// Requests below this are not worth asking the system about, so a larger one must leave room for them.
const SMALL: u64 = 4 << 20;

/// The memory that a file of this length can account for.
#[derive(Clone, Copy)]
pub struct Budget(u64);

impl Budget {
    pub fn for_file(len: u64) -> Self {
        Self(len)
    }

    /// Grants a stream, a member or a sheet of `len` bytes.
    pub fn inflated(self, len: u64) -> Parsed<()> {
        let most = (self.0.saturating_mul(INFLATION)).saturating_add(INFLATED_ALLOWANCE);
        if len > most {
            refuse!(
                "it inflates to more than {}, the limit for a file of this size; \
                 if you trust it, unpack it first or save it as CSV",
                in_units(most)
            );
        }
        Ok(())
    }

    /// Grants `count` doubles.
    pub fn doubles(self, count: u64) -> Parsed<()> {
        let bytes = count.saturating_mul(8);
        if bytes > self.0.saturating_mul(EXPANSION).saturating_add(ALLOWANCE) {
            refuse!(
                "it claims {} in memory, more than a file of this size can hold; \
                 the file is probably damaged",
                in_units(bytes)
            );
        }
        check_memory(bytes)
    }

    /// Grants a shape: a double for each row or column, which any use of the matrix needs.
    pub fn shape(self, rows: u64, cols: u64) -> Parsed<(usize, usize)> {
        if rows.max(cols) > SIDE {
            refuse!("it claims to be {rows}×{cols}, above the limit of {SIDE} rows or columns");
        }
        self.doubles(rows.max(cols))
            .map_err(|fault| fault.at(format_args!("{rows}×{cols}")))?;
        Ok((rows as usize, cols as usize))
    }
}

/// The number of entries in an array of these dimensions, or else more than any limit.
pub fn product(dims: &[u64]) -> u64 {
    dims.iter().fold(1, |count, &dim| dim.saturating_mul(count))
}

/// Fails if the machine cannot give `bytes` more.
pub fn check_memory(bytes: u64) -> Parsed<()> {
    if bytes < SMALL {
        return Ok(());
    }
    let wanted = bytes.saturating_add(4 * SMALL);
    if let Some(room) = Room::now().least().filter(|&room| room < wanted) {
        return Err(shortage(bytes, Some(room.saturating_sub(4 * SMALL))));
    }
    // Other systems, and strict accounting, show their limits only when one asks.
    let mut probe = Vec::<u8>::new();
    if !usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok()) {
        return Err(shortage(bytes, None));
    }
    std::hint::black_box(&probe);
    Ok(())
}

/// Makes room for `more` items in a list whose final length is not known.
pub fn reserve<T>(list: &mut Vec<T>, more: usize) -> Parsed<()> {
    if list.capacity() - list.len() >= more {
        return Ok(());
    }
    let more = more.max(list.len() / 4).max(4);
    let bytes = |count: usize| (count as u64).saturating_mul(size_of::<T>() as u64);
    let (held, whole) = (bytes(list.len()), bytes(list.len().saturating_add(more)));
    if check_memory(bytes(more)).is_err() || list.try_reserve_exact(more).is_err() {
        let room = (Room::now().least()).map(|room| (room + held).saturating_sub(4 * SMALL));
        return Err(shortage(whole, room.filter(|&room| room < whole)));
    }
    Ok(())
}

fn shortage(needed: u64, available: Option<u64>) -> Fault {
    let available = available.map_or(", which the system refuses".to_owned(), |bytes| {
        format!(" and {} is available", in_units(bytes))
    });
    Fault(format!(
        "it needs {} of memory{available}; free some, or use a smaller problem or a larger machine",
        in_units(needed)
    ))
}
