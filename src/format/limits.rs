//! What a file may ask for. `docs/formats.md` states these limits to users.

use std::fs;
use std::path::Path;

use super::fault::{Parsed, refuse};

/// Structs and groups inside one another.
pub const DEPTH: usize = 32;
/// Variables, fields and groups in one file.
pub const VARIABLES: usize = 100_000;
/// Rows, and columns, of a matrix.
const SIDE: u64 = u32::MAX as u64;
/// The most that deflate can expand its input.
pub const DEFLATE_RATIO: u64 = 1032;
/// Bytes in memory for each byte of a file: above deflated 8-bit integers turned to doubles.
const EXPANSION: u64 = 10_000;
/// Bytes that even the smallest file may ask for: a sparse matrix's empty columns are not stored.
const ALLOWANCE: u64 = 128 << 20;
/// Requests below this are not worth asking the system about.
const SMALL: u64 = 16 << 20;

/// The memory that a file of some size can account for.
#[derive(Clone, Copy)]
pub struct Budget(u64);

impl Budget {
    pub fn for_file(len: u64) -> Self {
        Self(len.saturating_mul(EXPANSION).saturating_add(ALLOWANCE))
    }

    /// Grants `count` doubles.
    pub fn doubles(self, count: u64) -> Parsed<()> {
        let bytes = count.saturating_mul(8);
        if bytes > self.0 {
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
    let needed = in_units(bytes);
    let remedy = "free some, or use a smaller problem or a larger machine";
    if let Some(available) = available_memory().filter(|&available| available < bytes) {
        let available = in_units(available);
        refuse!("it needs {needed} of memory and {available} is available; {remedy}");
    }
    // A limit on address space shows only when one asks.
    let mut probe = Vec::<u8>::new();
    if !usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok()) {
        refuse!("it needs {needed} of memory, which the system refuses; {remedy}");
    }
    std::hint::black_box(&probe);
    Ok(())
}

/// What Linux has free, within the limits of this process's container or batch job.
fn available_memory() -> Option<u64> {
    let info = fs::read_to_string("/proc/meminfo").ok()?;
    let field = |name: &str| {
        let line = info.lines().find_map(|line| line.strip_prefix(name))?;
        Some(1024 * line.split_whitespace().next()?.parse::<u64>().ok()?)
    };
    let free = field("MemAvailable:")? + field("SwapFree:").unwrap_or(0);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = groups.lines().find_map(|line| line.strip_prefix("0::/"));
    let caps = Path::new(group.unwrap_or(""))
        .ancestors()
        .filter_map(|dir| {
            let file = Path::new("/sys/fs/cgroup").join(dir).join("memory.max");
            fs::read_to_string(file).ok()?.trim().parse::<u64>().ok()
        });
    caps.chain([free]).min()
}

fn in_units(bytes: u64) -> String {
    match bytes as f64 {
        bytes if bytes < 1e9 => format!("{:.0} MB", bytes / 1e6),
        bytes => format!("{:.1} GB", bytes / 1e9),
    }
}
