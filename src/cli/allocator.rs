//! The command under a cap on memory: it wastes none, and ends with an error if it runs out.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::format::room::Room;

/// A thread's stack takes 8 MiB of address space. Stacks may have an eighth of it.
const ROOM_FOR_A_THREAD: u64 = 64 << 20;

/// The system's allocator, for the needs that `instance::memory` cannot foresee: where Rust would
/// abort, this exits with status 1. Files are written whole or not at all, so none is left cut.
pub struct Allocator;

// SAFETY: every call goes to `System` with the caller's own arguments, and nothing unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        give_up(size);
    }
    block
}

/// Nothing here allocates.
#[cold]
fn give_up(size: usize) -> ! {
    static IS_TOLD: AtomicBool = AtomicBool::new(false);
    if IS_TOLD.swap(true, Ordering::Relaxed) {
        // Another thread is ending the process.
        std::thread::sleep(std::time::Duration::from_secs(5));
    } else {
        let _ = writeln!(
            std::io::stderr(),
            "error: the run needs at least {} MB of memory more than is available; raise the limit \
             (`ulimit -v`, or the job's), or use a smaller problem, fewer --jobs or a lower --max-iter",
            size.div_ceil(1_000_000)
        );
    }
    std::process::exit(1)
}

/// Under `ulimit -v`, keeps threads from using up the address space. Gives the number to start
/// by default, where 0 stands for one for each core. To be called before any is started.
pub fn fit_threads() -> usize {
    let Some(room) = Room::now().mapped else {
        return 0;
    };
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const M_ARENA_MAX: i32 = -8;
        // SAFETY: this is glibc's signature, and any arguments are allowed.
        unsafe extern "C" {
            safe fn mallopt(parameter: i32, value: i32) -> i32;
        }
        // Otherwise glibc maps 64 MiB for each thread that allocates.
        mallopt(M_ARENA_MAX, 1);
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    match usize::try_from(room / ROOM_FOR_A_THREAD) {
        Ok(most) if most < cores => most.max(1),
        _ => 0,
    }
}
