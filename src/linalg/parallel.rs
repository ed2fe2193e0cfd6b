//! When to use threads. Work is always cut by its size alone, never by the number of threads, and
//! sums are added in a fixed order, so results do not depend on how many there are.

use std::ops::Range;
use std::sync::Mutex;

pub use rayon::ThreadPool as Pool;
use rayon::prelude::*;

use super::crew;
pub use super::crew::adopt;
use crate::{Error, Result};

/// Multiply-adds above which a hand-off to another thread pays.
const PAYS: usize = 1 << 18;
pub(super) const MOST_PARTS: usize = 16;

/// How many parts to cut `work` into, when each part adds `overhead` to it: a power of two.
pub(super) fn parts(work: usize, overhead: usize) -> usize {
    let wanted = work / (PAYS / 2).max(32 * overhead);
    1 << wanted.clamp(1, MOST_PARTS).ilog2()
}

/// Runs `task` on each of at most `MOST_PARTS` parts, with threads if `work` pays for them.
pub(super) fn each<T: Send>(parts: impl Iterator<Item = T>, work: usize, task: impl Fn(T) + Sync) {
    if work < PAYS {
        return parts.for_each(task);
    }
    let (mut slots, mut count) = ([const { Mutex::new(None) }; MOST_PARTS], 0);
    for part in parts {
        slots[count] = Mutex::new(Some(part));
        count += 1;
    }
    crew::run(count, &|k| {
        let part = slots[k].lock().ok().and_then(|mut slot| slot.take());
        part.into_iter().for_each(&task);
    });
}

/// `task` of each of a few items.
pub fn for_each<T: Send>(items: &mut [T], work: usize, task: impl Fn(&mut T) + Sync) {
    each(items.iter_mut(), work, task);
}

/// What `task` makes of each of a few items.
pub fn each_of<T: Sync, R: Send>(
    items: &[T],
    work: usize,
    task: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let mut found = Vec::from_iter(items.iter().map(|item| (item, None)));
    for_each(&mut found, work, |(item, own)| *own = Some(task(item)));
    found.into_iter().filter_map(|(_, own)| own).collect()
}

/// Has `task` fill runs of `out`, given the place of each one's first entry.
pub fn fill<T: Send>(out: &mut [T], work: usize, task: impl Fn(usize, &mut [T]) + Sync) {
    let len = out
        .len()
        .div_ceil(parts(work, 0))
        .next_multiple_of(4)
        .max(4);
    each(out.chunks_mut(len).enumerate(), work, |(part, run)| {
        task(part * len, run)
    });
}

/// Runs `job` on a pool of its own with this many threads (0: one for each core).
pub fn with_threads<R: Send>(threads: usize, job: impl FnOnce() -> R + Send) -> Result<R> {
    Ok(pool(threads)?.install(job))
}

pub fn pool(threads: usize) -> Result<Pool> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(8 << 20)
        .build()
        .map_err(|cause| Error::data(format!("cannot start {threads} threads: {cause}")))
}

/// Runs `job` so many times at once, each on a pool of its own. Gives the results of those that ran.
pub fn side_by_side<R: Send>(times: usize, threads: usize, job: impl Fn() -> R + Sync) -> Vec<R> {
    std::thread::scope(|scope| {
        let spawn = |_| {
            std::thread::Builder::new()
                .spawn_scoped(scope, || with_threads(threads, &job))
                .ok()
        };
        let running: Vec<_> = (0..times).filter_map(spawn).collect();
        running
            .into_iter()
            .filter_map(|thread| thread.join().ok()?.ok())
            .collect()
    })
}

/// `task` of each item, side by side on the caller's pool.
pub fn map<T: Sync, R: Send>(items: &[T], task: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let all = || items.par_iter().with_max_len(1).map(&task).collect();
    match crew::adopted() {
        Some(pool) => pool.install(all),
        None => all(),
    }
}

/// The number of threads that the caller's products may use.
pub fn threads() -> usize {
    crew::threads()
}

/// What an entry of a long vector costs, in multiply-adds on what the cache holds.
const STREAMED: usize = 3;

/// `of` each run of `len` entries, joined in order. The join must not depend on where the runs end.
#[inline(always)]
pub fn scan<T: Send>(
    len: usize,
    of: impl Fn(Range<usize>) -> T + Sync,
    join: impl Fn(T, T) -> T,
) -> T {
    if STREAMED * len < PAYS {
        return of(0..len);
    }
    let parts = parts(STREAMED * len, 0);
    let runs = Vec::from_iter((0..parts).map(|part| part * len / parts..(part + 1) * len / parts));
    let found = each_of(&runs, STREAMED * len, |run| of(run.clone()));
    found.into_iter().reduce(join).unwrap_or_else(|| of(0..0))
}

/// `to_vec`, shared among threads, which then touch its fresh pages side by side.
#[allow(unsafe_code)]
pub fn copy_of(values: &[f64]) -> Vec<f64> {
    let (len, mut copy) = (values.len(), Vec::with_capacity(values.len()));
    fill(
        &mut copy.spare_capacity_mut()[..len],
        STREAMED * len,
        |first, run| {
            run.write_copy_of_slice(&values[first..][..run.len()]);
        },
    );
    // SAFETY: the runs cover the first `len` slots.
    unsafe { copy.set_len(len) };
    copy
}

/// Has `task` add the terms of runs of `count` items to `out`, or to zeros that are then added to it.
pub fn add_up(
    out: &mut [f64],
    count: usize,
    work: usize,
    task: impl Fn(Range<usize>, &mut [f64]) + Sync,
) {
    let (parts, rows) = (parts(work, out.len() / 4), out.len());
    let mut others = vec![Vec::new(); parts - 1];
    let sums = std::iter::once(Ok(&mut *out)).chain(others.iter_mut().map(Err));
    each(sums.enumerate(), work, |(part, sum)| {
        let sum = sum.unwrap_or_else(|own: &mut Vec<f64>| {
            own.resize(rows, 0.0);
            own
        });
        task(part * count / parts..(part + 1) * count / parts, sum);
    });
    fill(out, STREAMED * rows * others.len(), |first, out| {
        for sum in &others {
            (out.iter_mut().zip(&sum[first..])).for_each(|(out, part)| *out += part);
        }
    });
}
