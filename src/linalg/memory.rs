//! Memory for the entries of a large matrix.

/// In bytes.
pub const CACHE_LINE: usize = 64;

/// `len` zeros, with room to move them to the start of a cache line.
pub fn zeros(len: usize) -> Vec<f64> {
    let mut values = vec![0.0; len + CACHE_LINE / size_of::<f64>()];
    values.truncate(len);
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(&mut values);
    values
}

/// Streaming over small pages is slowed by their look-ups. This must come before the first write.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn ask_for_huge_pages(values: &mut [f64]) {
    use rustix::mm::{Advice, madvise};

    const HUGE_PAGE: usize = 2 << 20;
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
