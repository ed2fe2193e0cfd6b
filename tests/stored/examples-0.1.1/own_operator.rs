//! A matrix-free operator in the benchmark: spikes seen through an echo that dies away.
//!
//! `cargo run --release --example own_operator`

use proxbench::{Benchmark, Builtin, L1, Operator, Problem, Result, Squares, check_adjoint};

/// (Ax)ᵢ = xᵢ + decay·(Ax)ᵢ₋₁.
struct Echo {
    len: usize,
    decay: f64,
}

impl Operator for Echo {
    fn rows(&self) -> usize {
        self.len
    }

    fn cols(&self) -> usize {
        self.len
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let mut level = 0.0;
        for (out, x) in out.iter_mut().zip(x) {
            level = x + self.decay * level;
            *out = level;
        }
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        let mut level = 0.0;
        for (out, y) in out.iter_mut().zip(y).rev() {
            level = y + self.decay * level;
            *out = level;
        }
    }
}

fn main() -> Result<()> {
    let (len, decay) = (500, 0.95);
    let echo = Echo { len, decay };
    // With a wrong adjoint, every solver would converge to the wrong point.
    check_adjoint(&echo)?;

    let spikes: Vec<f64> = (0..len).map(|i| f64::from(i % 37 == 5)).collect();
    let mut b = vec![0.0; len];
    echo.apply(&spikes, &mut b);
    let problem = Problem::new(echo, Squares::new(b)?, L1::new(0.05)?)?;
    let mut benchmark = Benchmark::new().checkpoints([20, 100]);
    for name in ["fista", "fista-bktr", "falm-bktr", "sparsa:safeguard"] {
        benchmark = benchmark.solver(name.parse::<Builtin>()?);
    }
    println!("{}", benchmark.run("echo", &problem)?);
    Ok(())
}
