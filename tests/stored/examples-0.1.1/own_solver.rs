//! A solver of your own in the benchmark: the heavy-ball method, with a prox step.
//!
//! `cargo run --release --example own_solver`

use proxbench::{Benchmark, Builtin, DenseMatrix, L1, Problem, Result, Squares, Stored};
use proxbench::{Method, Oracle, Solver, Step};

struct HeavyBall {
    momentum: f64,
}

struct Rolling {
    momentum: f64,
    mu: f64,
    x: Vec<f64>,
    previous: Vec<f64>,
}

impl Method for HeavyBall {
    fn name(&self) -> String {
        format!("heavy-ball-{}", self.momentum)
    }

    fn start(&self, oracle: &Oracle) -> Result<Box<dyn Solver>> {
        Ok(Box::new(Rolling {
            momentum: self.momentum,
            mu: 1.0 / oracle.lipschitz()?,
            x: oracle.start(),
            previous: oracle.start(),
        }))
    }
}

impl Solver for Rolling {
    // The oracle counts the products. Stopping, timing and the objective are not our work.
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (mut image, mut dual) = (vec![0.0; oracle.rows()], vec![0.0; oracle.rows()]);
        let mut gradient = vec![0.0; oracle.cols()];
        oracle.apply(&self.x, &mut image);
        oracle.loss_gradient(&image, &mut dual);
        oracle.adjoint(&dual, &mut gradient);
        for ((x, previous), slope) in self.x.iter_mut().zip(&mut self.previous).zip(gradient) {
            let before = std::mem::replace(previous, *x);
            *x += self.momentum * (*x - before) - self.mu * slope;
        }
        oracle.prox(&mut self.x, self.mu);
        Ok(Step::new(self.mu, 0))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}

fn main() -> Result<()> {
    let a = DenseMatrix::from_fn(60, 200, |i, j| ((i * j * j + i * i) as f64).sin());
    let b = (0..60).map(|i| f64::from(i).cos()).collect();
    let lasso = Problem::new(Stored::dense(a), Squares::new(b)?, L1::new(0.1)?)?;
    let results = Benchmark::new()
        .solver("fista".parse::<Builtin>()?)
        .solver(HeavyBall { momentum: 0.5 })
        .solver(HeavyBall { momentum: 0.9 })
        .checkpoints([20, 100])
        .run("sines", &lasso)?;
    println!("{results}");
    results.write("results/runs/own-solver")
}
