//! The threads that help a caller's own.

use std::num::NonZeroU16;
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::Result;
use crate::linalg::parallel::{self, Pool};

/// A pool for each process and size. A forked child has the list, but none of the threads.
static POOLS: Mutex<Vec<((u32, usize), &'static Pool)>> = Mutex::new(Vec::new());

/// Threads that sleep until a product is large enough to share.
#[derive(Clone, Copy)]
pub struct Threads(&'static Pool);

impl Threads {
    /// So many, counting the caller's. The process must not fork during this call.
    pub fn new(count: Option<NonZeroU16>) -> Result<Self> {
        let count = count.map_or_else(usual_count, |count| count.get().into());
        let key = (std::process::id(), count);
        let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
        pools.retain(|((process, _), _)| *process == key.0);
        if let Some(&(_, pool)) = pools.iter().find(|(known, _)| *known == key) {
            return Ok(Self(pool));
        }
        let pool = Box::leak(Box::new(parallel::pool(count)?));
        pools.push((key, pool));
        Ok(Self(pool))
    }

    /// Has them help the current thread from now on.
    pub fn adopt(self) {
        parallel::adopt(self.0);
    }
}

/// Launchers of many processes, such as joblib and Slurm scripts, share out the cores by OpenMP's variable.
fn usual_count() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let asked = |name| std::env::var(name).ok()?.parse::<NonZeroU16>().ok();
    (asked("RAYON_NUM_THREADS").or_else(|| asked("OMP_NUM_THREADS")))
        .map_or_else(|| *CORES.get_or_init(cores), |count| count.get().into())
}
