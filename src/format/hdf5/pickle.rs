//! Column names that mix text and numbers, which pandas pickles. Nothing is run: only a plain list
//! is read.

use crate::format::bytes::Bytes;

/// The bytes that an entry of variable length points to, in a global heap (III.E of the format).
pub fn pointed_to(entry: &[u8], file: &Bytes) -> Option<Vec<u8>> {
    let number = |bytes: &[u8]| super::blocks::number(bytes) as u64;
    let (address, wanted) = (number(entry.get(4..12)?), number(entry.get(12..16)?));
    let heap = file.peek(address, number(file.peek(address, 16).ok()?.get(8..)?));
    let mut rest = heap.as_ref().ok()?.strip_prefix(b"GCOL")?.get(12..)?;
    loop {
        let (head, after) = rest.split_at_checked(16)?;
        let object = after.get(..number(&head[8..]) as usize)?;
        if number(&head[..2]) == wanted {
            return Some(object.to_vec());
        }
        rest = after.get(object.len().next_multiple_of(8)..)?;
    }
}

/// The entries of an array of objects, in protocol 4 or 5.
pub fn names(pickle: &[u8]) -> Option<Vec<String>> {
    let list = pickle.windows(3).position(|three| three == b"\x89]\x94")?;
    let (mut rest, mut names) = (&pickle[list + 3..], Vec::new());
    loop {
        let code = *rest.split_off_first()?;
        let len = match code {
            b't' => return Some(names),
            b'(' | b'a' | b'e' | 0x94 => continue,
            0x8c => usize::from(*rest.split_off_first()?),
            b'K' => 1,
            b'M' => 2,
            b'J' => 4,
            b'G' => 8,
            _ => return None,
        };
        let bytes = rest.split_off(..len)?;
        names.push(match code {
            0x8c => String::from_utf8_lossy(bytes).into_owned(),
            b'G' => crate::text::number(f64::from_be_bytes(bytes.try_into().ok()?)),
            _ => (super::blocks::number(bytes) as i32).to_string(),
        });
    }
}
