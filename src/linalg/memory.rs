//! Memory for the entries of a large matrix.

/// In bytes.
pub const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// `len` zeros, with room to move them to the start of a cache line.
pub fn zeros(len: usize) -> Vec<f64> {
    let mut values = vec![0.0; len + CACHE_LINE / size_of::<f64>()];
    values.truncate(len);
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(&mut values);
    values
}

/// Moves the entries from `start` on to the start of a cache line, and gives their new place.
///
/// A few megabytes go to the start of a huge page. Otherwise much of them would lie on small pages,
/// which fill the cache unevenly.
pub fn align(values: &mut Vec<f64>, start: usize) -> usize {
    const PAGE_LEN: usize = HUGE_PAGE / size_of::<f64>();
    let len = values.len() - start;
    let place = |values: &[f64], boundary: usize| {
        values.as_ptr().addr().wrapping_neg() % boundary / size_of::<f64>()
    };
    if cfg!(target_os = "linux") && (PAGE_LEN / 2..=8 * PAGE_LEN).contains(&len) {
        let mut moved = zeros(len.next_multiple_of(PAGE_LEN) + PAGE_LEN);
        let first = place(&moved, HUGE_PAGE);
        moved.truncate(first + len);
        moved[first..].copy_from_slice(&values[start..]);
        *values = moved;
        return first;
    }
    values.reserve_exact(CACHE_LINE / size_of::<f64>());
    let first = place(values, CACHE_LINE);
    values.resize(len + start.max(first), 0.0);
    values.copy_within(start..start + len, first);
    values.truncate(first + len);
    first
}

/// Streaming over small pages is slowed by their look-ups. This must come before the first write.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn ask_for_huge_pages(values: &mut [f64]) {
    use rustix::mm::{Advice, madvise};

    let before = values.as_ptr().align_offset(HUGE_PAGE);
    if let Some(rest) = values
        .get_mut(before..)
        .filter(|rest| size_of_val(*rest) >= HUGE_PAGE)
    {
        let bytes = size_of_val(rest) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies inside memory that we hold, and this advice changes no content.
        // A kernel that refuses it leaves the small pages.
        let _ = unsafe { madvise(rest.as_mut_ptr().cast(), bytes, Advice::LinuxHugepage) };
    }
}
