//! The few blocks of a file's structure that `hdf5-pure` stumbles over or passes by.
//!
//! Sections are those of the HDF5 File Format Specification, version 4.0.

const NIL: u8 = 0;
const LINK: u8 = 6;
const LAYOUT: u8 = 8;
const CHUNKED: u8 = 2;

/// A name in a group, and the path that it stands for; none if it leads to another file.
pub type Link = (String, Option<String>);

/// A block of an object header of version 2 (IV.A.1.b), whose checksum is right.
struct HeaderBlock<'a> {
    prefix: &'a [u8],
    /// The type, the bytes before the body, and the body, of all but `NIL`.
    messages: Vec<(u8, &'a [u8], &'a [u8])>,
}

impl<'a> HeaderBlock<'a> {
    /// The first block of a header tells whether messages are `ordered`, for those that follow.
    fn parse(block: &'a [u8], ordered: &mut bool) -> Option<Self> {
        let (content, checksum) = block.split_last_chunk()?;
        let prefix = match *content {
            [b'O', b'H', b'D', b'R', 2, flags, ..] => {
                *ordered = flags & 4 != 0;
                let optional = usize::from((flags & 0x20) / 2 + (flags & 0x10) / 4);
                6 + optional + (1 << (flags & 3))
            }
            [b'O', b'C', b'H', b'K', ..] => 4,
            _ => return None,
        };
        let (prefix, mut rest) = content.split_at_checked(prefix)?;
        let mut messages = Vec::new();
        while let Some((head, after)) = rest.split_at_checked(if *ordered { 6 } else { 4 }) {
            let body;
            (body, rest) = after.split_at_checked(number(&head[1..3]))?;
            messages.extend((head[0] != NIL).then_some((head[0], head, body)));
        }
        (lookup3(content).to_le_bytes() == *checksum).then_some(Self { prefix, messages })
    }
}

/// The block as the reader can take it, if that differs.
pub fn amended(block: &[u8], ordered: &mut bool) -> Option<Vec<u8>> {
    if let Some(symbols) = symbols(block) {
        let hard: Vec<&[u8]> = symbols.filter(|s| soft_link(s).is_none()).collect();
        let count = (hard.len() as u16).to_le_bytes();
        let mut amended = [&block[..6], &count, &hard.concat()].concat();
        amended.resize(block.len(), 0);
        return Some(amended);
    }
    let header = HeaderBlock::parse(block, ordered)?;
    let (mut amended, mut differs) = (header.prefix.to_vec(), false);
    for (kind, head, body) in header.messages {
        let older = (kind == LAYOUT).then(|| older_layout(body)).flatten();
        differs |= older.is_some();
        let body = older.as_deref().unwrap_or(body);
        let len = u16::try_from(body.len()).ok()?.to_le_bytes();
        amended.extend([&head[..1], &len, &head[3..], body].concat());
    }
    if !differs || amended.len() + 4 > block.len() {
        return None;
    }
    // Zeros are messages of the type `NIL`.
    amended.resize(block.len() - 4, 0);
    amended.extend(lookup3(&amended).to_le_bytes());
    Some(amended)
}

/// Version 5 of the layout (IV.A.2.i), which HDF5 2.0 writes, has the fields of version 4. Only the
/// sizes in its index of chunks are wider, and the index states their width itself. In both, the
/// sides of a chunk may take three bytes each, where the reader wants four.
fn older_layout(body: &[u8]) -> Option<Vec<u8>> {
    match *body {
        [4 | 5, CHUNKED, flags, rank, 3, ref rest @ ..] => {
            let (sides, index) = rest.split_at_checked(3 * usize::from(rank))?;
            let sides = sides.chunks(3).flat_map(|n| [n[0], n[1], n[2], 0]);
            let fields = [4, CHUNKED, flags, rank, 4].into_iter().chain(sides);
            Some(fields.chain(index.iter().copied()).collect())
        }
        [5, ref rest @ ..] => Some([&[4], rest].concat()),
        _ => None,
    }
}

/// The soft and external links in the blocks that were read, in this order, to search one group.
pub fn links(blocks: &[Vec<u8>]) -> Vec<Link> {
    let (mut links, mut ordered, mut names) = (Vec::new(), false, &[][..]);
    for (k, block) in blocks.iter().enumerate() {
        if k > 0 && blocks[k - 1].starts_with(b"HEAP") {
            names = block;
        } else if let Some(symbols) = symbols(block) {
            let text = |at: usize| Some(text(names.get(at..)?.split(|&byte| byte == 0).next()?));
            let link = |(name, path)| Some((text(name)?, Some(text(path)?)));
            links.extend(symbols.filter_map(soft_link).filter_map(link));
        } else if let Some(header) = HeaderBlock::parse(block, &mut ordered) {
            let bodies = header.messages.iter().filter(|(kind, ..)| *kind == LINK);
            links.extend(bodies.filter_map(|(_, _, body)| link(body)));
        } else if let Some(link) = link(block) {
            // A large group keeps each link on its own, in a heap.
            links.push(link);
        } else {
            // A header of version 1 (IV.A.1.a) has no signature.
            let mut rest = &block[..];
            while let Some((head, after)) = rest.split_at_checked(8)
                && let Some((body, after)) = after.split_at_checked(number(&head[2..4]))
            {
                links.extend(link(body).filter(|_| number(&head[..2]) == usize::from(LINK)));
                rest = after;
            }
        }
    }
    links
}

/// The entries of a node of a symbol table (III.B).
fn symbols(block: &[u8]) -> Option<impl Iterator<Item = &[u8]>> {
    let (head, entries) = block.strip_prefix(b"SNOD")?.split_at_checked(4)?;
    let size = entries.len().checked_div(number(&head[2..]))?;
    (size >= 32).then(|| entries.chunks_exact(size))
}

/// Where the name and the path of a symbol (III.C) stand among the group's names.
fn soft_link(symbol: &[u8]) -> Option<(usize, usize)> {
    let cache = &symbol[symbol.len() - 24..];
    (number(&cache[..4]) == 2).then(|| (number(&symbol[..4]), number(&cache[8..12])))
}

/// A link message (IV.A.2.g), unless it is a hard link.
fn link(body: &[u8]) -> Option<Link> {
    let (&[1, flags, kind @ (1 | 64)], rest) = body.split_first_chunk()? else {
        return None;
    };
    let rest = (flags & 0xe8 == 0x08).then_some(rest)?;
    let rest = rest.get(usize::from((flags & 4) * 2 + (flags & 0x10) / 16)..)?;
    let (len, rest) = rest.split_at_checked(1 << (flags & 3))?;
    let (name, rest) = rest.split_at_checked(number(len))?;
    let (len, rest) = rest.split_at_checked(2)?;
    let path = rest.get(..number(len))?;
    Some((text(name), (kind == 1).then(|| text(path))))
}

/// Little-endian.
pub fn number(bytes: &[u8]) -> usize {
    (bytes.iter().rev()).fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Jenkins's `hashlittle` from the seed 0, the checksum of HDF5's structures.
fn lookup3(bytes: &[u8]) -> u32 {
    let mut state = [0xdead_beef_u32.wrapping_add(bytes.len() as u32); 3];
    let last = bytes.len().div_ceil(12).saturating_sub(1);
    for (k, dozen) in bytes.chunks(12).enumerate() {
        for (sum, word) in state.iter_mut().zip(dozen.chunks(4)) {
            *sum = sum.wrapping_add(number(word) as u32);
        }
        let turns: &[u32] = if k < last {
            &[4, 6, 8, 16, 19, 4]
        } else {
            &[14, 11, 25, 16, 4, 14, 24]
        };
        for (step, &turn) in turns.iter().enumerate() {
            let [a, b, c] = [step % 3, (step + 1) % 3, (step + 2) % 3];
            if k < last {
                state[a] = state[a].wrapping_sub(state[c]) ^ state[c].rotate_left(turn);
                state[c] = state[c].wrapping_add(state[b]);
            } else {
                state[c] = (state[c] ^ state[b]).wrapping_sub(state[b].rotate_left(turn));
            }
        }
    }
    state[2]
}

#[test]
fn the_checksum_is_that_of_its_author() {
    assert_eq!(lookup3(b""), 0xdead_beef);
    assert_eq!(lookup3(b"Four score and seven years ago"), 0x1777_0551);
}
