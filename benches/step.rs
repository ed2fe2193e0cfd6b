//! Times one FISTA step on a dense Lasso, beside a plain sum over the same bytes.
//!
//! `cargo bench --bench step` runs the sizes of `docs/speed.md`; `-- ROWS COLS` runs another.
//! `RAYON_NUM_THREADS` sets the threads of both.

// The sum gets the same kind of pages and alignment as the matrix.
#[path = "../src/linalg/memory.rs"]
mod memory;

use std::hint::black_box;
use std::time::Instant;

use proxbench::{Benchmark, Builtin, DenseMatrix, L1, Problem, Squares, Stored};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// The last has ten times the entries of the one before it.
const SIZES: [(usize, usize); 3] = [(512, 1024), (4096, 8192), (12952, 25904)];
const ROUNDS: usize = 15;
/// About this many entries are read in each timing.
const WORK: usize = 1 << 29;

fn main() -> proxbench::Result<()> {
    let asked: Vec<usize> = std::env::args()
        .filter_map(|word| word.parse().ok())
        .collect();
    let sizes = if let [rows, cols] = asked[..] {
        vec![(rows, cols)]
    } else {
        SIZES.to_vec()
    };
    println!("size           threads  x        step µs    sum µs  ns an entry  sum/step  median");
    sizes
        .into_iter()
        .try_for_each(|(rows, cols)| measure(rows, cols))
}

fn measure(rows: usize, cols: usize) -> proxbench::Result<()> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut normal = || random.sample::<f64, _>(StandardNormal) / (rows as f64).sqrt();
    let mut entries = memory::zeros(rows * cols);
    entries.fill_with(&mut normal);
    let start = memory::align(&mut entries, 0);
    let entries = &entries[start..];
    let b: Vec<f64> = (0..rows).map(|_| normal()).collect();
    let column_times_b =
        |column: &[f64]| column.iter().zip(&b).map(|(a, b)| a * b).sum::<f64>().abs();
    let largest_rho = entries.chunks(rows).map(column_times_b).fold(0.0, f64::max);
    let steps = (WORK / entries.len()).clamp(5, 300);
    // Columns where x is zero are skipped, so a tiny ρ gives the most that a step can cost.
    for (kind, ratio) in [("sparse", 0.5), ("dense", 1e-9)] {
        let a = DenseMatrix::from_fn(rows, cols, |i, j| entries[j * rows + i]);
        let lasso = Problem::new(
            Stored::dense(a),
            Squares::new(b.clone())?,
            L1::new(ratio * largest_rho)?,
        )?;
        let (mut step, mut sum, mut shares) = (f64::INFINITY, f64::INFINITY, [0.0; ROUNDS]);
        for share in &mut shares {
            let round = (
                seconds_a_step(&lasso, steps)?,
                seconds_a_sum(entries, steps),
            );
            (step, sum) = (step.min(round.0), sum.min(round.1));
            *share = round.1 / round.0;
        }
        shares.sort_by(f64::total_cmp);
        println!(
            "{:14} {:7}  {kind:6} {:9.1} {:9.1} {:12.3} {:8.0}% {:6.0}%",
            format!("{rows}×{cols}"),
            rayon::current_num_threads(),
            1e6 * step,
            1e6 * sum,
            1e9 * step / entries.len() as f64,
            100.0 * sum / step,
            100.0 * shares[ROUNDS / 2]
        );
    }
    Ok(())
}

fn seconds_a_step(lasso: &Problem, steps: usize) -> proxbench::Result<f64> {
    let fista: Builtin = "fista:mu0=0.125".parse()?;
    let benchmark = Benchmark::new()
        .solver(fista)
        .checkpoints([])
        .optimum(0.0)
        .max_iter(steps + 1);
    let results = benchmark.run("step", lasso)?;
    Ok(results
        .rows()
        .map(|row| row.seconds / (row.iter - 1) as f64)
        .sum())
}

/// Each thread sums a share of its own again and again, so the sum pays for no hand-off.
fn seconds_a_sum(entries: &[f64], times: usize) -> f64 {
    let share = entries
        .len()
        .div_ceil(rayon::current_num_threads())
        .next_multiple_of(8);
    let began = Instant::now();
    rayon::broadcast(|thread| {
        let part = entries
            .chunks(share)
            .nth(thread.index())
            .unwrap_or_default();
        for _ in 0..times {
            black_box(plain_sum(black_box(part)));
        }
    });
    began.elapsed().as_secs_f64() / times as f64
}

/// In the widest vectors of the processor.
fn plain_sum(entries: &[f64]) -> f64 {
    let (blocks, rest) = entries.as_chunks::<64>();
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            let mut sums = [0.0; 64];
            for block in blocks {
                sums = std::array::from_fn(|lane| sums[lane] + block[lane]);
            }
            sums.iter().chain(rest).sum()
        },
    )
}
