//! A penalty of your own in the benchmark: ρ₊ on the positive entries, and ρ₋ on the negative ones.
//!
//! `cargo run --release --example own_penalty`

use proxbench::{Benchmark, Builtin, DenseMatrix, Penalty, Problem, Result, Squares, Stored};

struct Lopsided {
    positive: f64,
    negative: f64,
}

impl Penalty for Lopsided {
    fn value(&self, x: &[f64]) -> f64 {
        x.iter()
            .map(|x| (self.positive * x).max(-self.negative * x))
            .sum()
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        for x in x {
            *x -= x.clamp(-mu * self.negative, mu * self.positive);
        }
    }

    // Optional: with the conjugate, a duality gap certifies the optimum. Here it is 0 inside the
    // box from −ρ₋ to ρ₊, so v is scaled into that.
    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        let reach = v
            .iter()
            .map(|v| (v / self.positive).max(-v / self.negative));
        Some((1.0 / reach.fold(1.0, f64::max), 0.0))
    }
}

fn main() -> Result<()> {
    let a = DenseMatrix::from_fn(60, 200, |i, j| ((i * j * j + i * i) as f64).sin());
    let b = (0..60).map(|i| f64::from(i).cos()).collect();
    let penalty = Lopsided {
        positive: 0.1,
        negative: 0.5,
    };
    let problem = Problem::new(Stored::dense(a), Squares::new(b)?, penalty)?;
    let mut benchmark = Benchmark::new().checkpoints([20, 100]);
    for name in ["fista", "fista-bktr", "fasta", "admm"] {
        benchmark = benchmark.solver(name.parse::<Builtin>()?);
    }
    println!("{}", benchmark.run("lopsided", &problem)?);
    Ok(())
}
