//! Shares a short job among the threads of the caller's pool.
//!
//! A product may take 20 µs. Waking a thread costs as much, and a thread that steals work at random
//! does not find its columns in its cache. So helpers stay for a moment after a job, watching for
//! the next, and each begins with the same parts every time. Nobody waits for a helper to arrive.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError, RwLock, TryLockError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

/// How long a helper waits for the next job.
const PATIENCE: Duration = Duration::from_micros(200);
/// After this long a helper goes back to its pool, which may have other work, and is asked again.
const SHIFT: Duration = Duration::from_millis(10);
/// A thread that has waited this long offers its core to others.
const SPIN: Duration = Duration::from_micros(10);

thread_local! {
    static BOARD: Cell<Option<Arc<Board>>> = const { Cell::new(None) };
    /// The pool that helps a thread which is not one of its own.
    static ADOPTED: Cell<Option<&'static ThreadPool>> = const { Cell::new(None) };
}

/// From now on the current thread gets its help from `pool`, not from rayon's global one.
pub fn adopt(pool: &'static ThreadPool) {
    let before = ADOPTED.replace(Some(pool));
    if !before.is_some_and(|before| std::ptr::eq(before, pool)) {
        // After a fork, a helper that no longer exists may hold the board's lock.
        BOARD.take();
    }
}

pub fn adopted() -> Option<&'static ThreadPool> {
    ADOPTED.get()
}

pub fn threads() -> usize {
    adopted().map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads)
}

/// Runs `task` once for each number below `parts`, which is at most 32.
pub fn run(parts: usize, task: &(dyn Fn(usize) + Sync)) {
    assert!(parts <= u32::BITS as usize);
    let seats = threads().min(parts);
    if seats <= 1 {
        return (0..parts).for_each(task);
    }
    // Taken, not borrowed, so that a task may share out a job of its own.
    let board = BOARD.take().unwrap_or_default();
    let job = Job {
        task,
        parts,
        seats,
        is_backwards: board.jobs_shown.load(Relaxed) % 2 == 1,
        taken: AtomicU32::new(0),
        panic: Mutex::new(None),
    };
    board.while_showing(&job, || job.work(0, || board.invite(seats)));
    BOARD.set(Some(board));
    if let Ok(Some(cause)) = job.panic.into_inner() {
        panic::resume_unwind(cause);
    }
}

struct Job<'a> {
    task: &'a (dyn Fn(usize) + Sync),
    parts: usize,
    /// How many threads may work on it. The caller has seat 0.
    seats: usize,
    /// Jobs take turns in direction, so that each begins with what the last one left in cache.
    is_backwards: bool,
    /// A bit for each part.
    taken: AtomicU32,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Job<'_> {
    /// Does the parts of this seat, then whatever is left of the others', from their ends.
    fn work(&self, seat: usize, before_each: impl Fn()) {
        let first = |seat: usize| seat * self.parts / self.seats;
        let share = |seat: usize, is_backwards: bool| {
            let (start, end) = (first(seat), first(seat + 1));
            (start..end).map(move |k| if is_backwards { start + end - 1 - k } else { k })
        };
        let others =
            (1..self.seats).flat_map(|k| share((seat + k) % self.seats, !self.is_backwards));
        for part in share(seat, self.is_backwards).chain(others) {
            let bit = 1 << part;
            if self.taken.load(Relaxed) & bit == 0 && self.taken.fetch_or(bit, Relaxed) & bit == 0 {
                before_each();
                (self.task)(part);
            }
        }
    }
}

/// Where one thread shows its jobs to its helpers.
#[derive(Default)]
struct Board {
    /// A helper holds the lock for as long as it works on the job.
    job: RwLock<Option<&'static Job<'static>>>,
    jobs_shown: AtomicUsize,
    /// A bit for each seat whose helper is present or invited.
    filled: AtomicU32,
}

impl Board {
    #[allow(unsafe_code)]
    fn while_showing(&self, job: &Job, own_work: impl FnOnce()) {
        struct Withdraw<'a>(&'a Board);
        impl Drop for Withdraw<'_> {
            fn drop(&mut self) {
                self.0.show(None);
            }
        }
        let _withdraw = Withdraw(self);
        // SAFETY: helpers use the job only under the read lock. `Withdraw` takes it away under the
        // write lock before this function returns or unwinds.
        self.show(Some(unsafe {
            std::mem::transmute::<&Job<'_>, &'static Job<'static>>(job)
        }));
        self.jobs_shown.fetch_add(1, Relaxed);
        own_work();
    }

    fn show(&self, job: Option<&'static Job<'static>>) {
        let lock = || match self.job.try_write() {
            Ok(shown) => Some(shown),
            Err(TryLockError::Poisoned(shown)) => Some(shown.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        };
        let sleep = || self.job.write().unwrap_or_else(PoisonError::into_inner);
        *watch(lock).unwrap_or_else(sleep) = job;
    }

    fn invite(self: &Arc<Self>, seats: usize) {
        for seat in (1..seats).filter(|seat| self.filled.load(Relaxed) & (1 << seat) == 0) {
            self.filled.fetch_or(1 << seat, Relaxed);
            let board = Arc::clone(self);
            let help = move || board.help(seat);
            match adopted() {
                Some(pool) => pool.spawn(help),
                None => rayon::spawn(help),
            }
        }
    }

    fn help(&self, seat: usize) {
        let began = Instant::now();
        loop {
            let seen = self.jobs_shown.load(Relaxed);
            let shown = self.job.read().unwrap_or_else(PoisonError::into_inner);
            if let Some(job) = shown.filter(|job| seat < job.seats)
                && let Err(cause) = panic::catch_unwind(AssertUnwindSafe(|| job.work(seat, || ())))
            {
                *job.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(cause);
            }
            drop(shown);
            let next_job = || (self.jobs_shown.load(Relaxed) != seen).then_some(());
            if began.elapsed() > SHIFT || watch(next_job).is_none() {
                break;
            }
        }
        self.filled.fetch_and(!(1 << seat), Relaxed);
    }
}

/// Asks until there is an answer, or patience ends.
fn watch<T>(ask: impl Fn() -> Option<T>) -> Option<T> {
    let mut began = None;
    loop {
        if let Some(answer) = ask() {
            return Some(answer);
        }
        match began.get_or_insert_with(Instant::now).elapsed() {
            waited if waited < SPIN => std::hint::spin_loop(),
            waited if waited < PATIENCE => std::thread::yield_now(),
            _ => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::Barrier;

    use rayon::prelude::*;

    use super::*;
    use crate::linalg::parallel::with_threads;

    fn times_run(parts: usize, also: impl Fn() + Sync) -> Vec<usize> {
        let counts: Vec<_> = (0..parts).map(|_| AtomicUsize::new(0)).collect();
        run(parts, &|part| {
            also();
            counts[part].fetch_add(1, Relaxed);
        });
        counts.into_iter().map(AtomicUsize::into_inner).collect()
    }

    fn many_jobs() {
        for parts in (0..=32).cycle().take(2000) {
            assert_eq!(times_run(parts, || ()), vec![1; parts]);
        }
    }

    #[test]
    fn each_part_runs_once_inside_a_pool_or_outside() {
        many_jobs();
        for threads in [1, 2, 3, 7] {
            with_threads(threads, many_jobs).unwrap();
        }
    }

    #[test]
    fn jobs_may_nest_and_share_a_pool_with_other_work() {
        let inner = || assert_eq!(times_run(5, || ()), [1; 5]);
        let outer = |_| assert_eq!(times_run(4, inner), [1; 4]);
        with_threads(3, || (0..500).into_par_iter().for_each(outer)).unwrap();
    }

    #[test]
    fn every_thread_of_the_pool_helps_and_no_other() {
        let (all_here, seen) = (Barrier::new(3), Mutex::new(HashSet::new()));
        let meet = |_| {
            all_here.wait();
            seen.lock().unwrap().insert(rayon::current_thread_index());
        };
        with_threads(3, || run(3, &meet)).unwrap();
        assert_eq!(seen.into_inner().unwrap(), [0, 1, 2].map(Some).into());
    }

    #[test]
    fn a_panic_reaches_the_caller_after_the_other_thread_has_finished() {
        for failing in [0, 1] {
            let (both_here, finished) = (Barrier::new(2), AtomicUsize::new(0));
            let task = |part| {
                both_here.wait();
                if part == failing {
                    panic::resume_unwind(Box::new(part));
                }
                std::thread::sleep(Duration::from_millis(20));
                finished.fetch_add(1, Relaxed);
            };
            let check = || {
                let cause = panic::catch_unwind(|| run(2, &task)).unwrap_err();
                assert_eq!(cause.downcast_ref(), Some(&failing));
                assert_eq!(finished.load(Relaxed), 1);
                many_jobs();
            };
            with_threads(2, check).unwrap();
        }
    }
}
