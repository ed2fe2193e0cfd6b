//! YALL1 (Yang and Zhang): the alternating direction method on the dual of the Lasso,
//! max ⟨b, y⟩ − ρ‖y‖²/2 with z = Aᵀy and ‖z‖∞ ≤ 1. The multiplier of z = Aᵀy is x.
//!
//! A step is one exact steepest-descent step in y, then z = clip(Aᵀy + x/σ) and
//! x += 1.618·σ·(Aᵀy − z). It works on b and ρ divided by ‖b‖∞, and starts at x = Aᵀb unless
//! it is given a start.
//!
//! σ starts at mean|b|. Later versions of the program let it fall; beta 6, which Scheinberg,
//! Goldfarb and Bai ran, keeps it.

use crate::linalg::vector;
use crate::problem::penalty::{length, total_length};
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, Parameter, Parameters};
use crate::solver::{Oracle, Solver, Step};
use crate::{Error, Result};

const MULTIPLIER_STEP: f64 = 1.618;
/// σ falls tenfold when the relative gap is this many times the dual infeasibility.
const IMBALANCE: f64 = 50.0;
const MOST_REDUCTIONS: u32 = 8;
const STEPS_BEFORE_REDUCING: usize = 10;

const SIGMA: Parameter = Parameter::new(
    "sigma",
    Domain::Choice(&["falling", "fixed"]),
    "`fixed`, as in the program's beta 6, or `falling` when the gap lags (falling)",
);

pub const YALL1: Entry = Entry {
    name: "yall1",
    label: "YALL1",
    summary: "alternating direction method on the dual of the Lasso",
    needs: &[Need::Lasso],
    parameters: &[SIGMA],
    start,
};

struct Yall1 {
    /// 2 if x is complex.
    width: usize,
    scale: f64,
    b: Vec<f64>,
    rho: f64,
    sigma: f64,
    scaled_x: Vec<f64>,
    y: Vec<f64>,
    z: Vec<f64>,
    /// Aᵀy.
    back: Vec<f64>,
    x: Vec<f64>,
    steps: usize,
    reductions_left: u32,
    rows: Vec<f64>,
    cols: Vec<f64>,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let lasso = oracle.problem.as_lasso();
    let (b, rho, width) = lasso.ok_or_else(|| Error::unsupported("YALL1 solves only the Lasso"))?;
    let scale = Some(vector::norm_inf(&moduli(b, width)))
        .filter(|&scale| scale > 0.0)
        .unwrap_or(1.0);
    let b: Vec<f64> = b.iter().map(|b| b / scale).collect();
    let sizes = moduli(&b, width);
    let (rows, cols) = (vec![0.0; oracle.rows()], vec![0.0; oracle.cols()]);
    let mut x = oracle.start();
    match oracle.problem.has_own_start() {
        true => vector::map(&mut x, |x| x / scale),
        false => oracle.adjoint(&b, &mut x),
    }
    Ok(Box::new(Yall1 {
        width,
        scale,
        rho: rho / scale,
        sigma: vector::norm_1(&sizes).max(1.0) / sizes.len() as f64,
        b,
        x: x.iter().map(|x| x * scale).collect(),
        scaled_x: x,
        y: rows.clone(),
        z: cols.clone(),
        back: cols.clone(),
        steps: 0,
        reductions_left: match parameters.choice(&SIGMA) {
            Some("fixed") => 0,
            _ => MOST_REDUCTIONS,
        },
        rows,
        cols,
    }))
}

fn moduli(values: &[f64], width: usize) -> Vec<f64> {
    values.chunks(width).map(length).collect()
}

impl Yall1 {
    /// Cuts each entry of z down to the modulus 1.
    fn clip(&mut self) {
        if self.width == 1 {
            return vector::map(&mut self.z, |z| z.clamp(-1.0, 1.0));
        }
        for entry in self.z.chunks_exact_mut(self.width) {
            let size = length(entry).max(1.0);
            entry.iter_mut().for_each(|part| *part /= size);
        }
    }

    /// Along r = A(Aᵀy − z + x/σ) + (ρy − b)/σ: two products.
    fn descend_in_y(&mut self, oracle: &Oracle) {
        let (sigma, rho) = (self.sigma, self.rho);
        let (r, back_r) = (&mut self.rows, &mut self.cols);
        vector::map_pairs(back_r, &self.back, &self.z, |back, z| back - z);
        vector::add_scaled(back_r, sigma.recip(), &self.scaled_x);
        oracle.apply(back_r, r);
        vector::add_scaled(r, -sigma.recip(), &self.b);
        vector::add_scaled(r, rho / sigma, &self.y);
        oracle.adjoint(r, back_r);
        let size = vector::norm_squared(r);
        if size > 0.0 {
            let stride = size / (vector::norm_squared(back_r) + rho / sigma * size);
            vector::add_scaled(&mut self.y, -stride, r);
            vector::add_scaled(&mut self.back, -stride, back_r);
        }
    }

    /// Whether the duality gap lags far behind the dual feasibility: one product.
    fn is_out_of_balance(&mut self, oracle: &Oracle) -> bool {
        oracle.apply(&self.scaled_x, &mut self.rows);
        let misfit = vector::distance_squared(&self.rows, &self.b);
        let norm = match self.width {
            1 => vector::norm_1(&self.scaled_x),
            width => total_length(&self.scaled_x, width),
        };
        let primal = norm + misfit / (2.0 * self.rho);
        let dual = vector::dot(&self.b, &self.y) - 0.5 * self.rho * vector::norm_squared(&self.y);
        let infeasibility =
            vector::distance_squared(&self.back, &self.z).sqrt() / vector::norm(&self.z);
        (primal - dual).abs() / primal > IMBALANCE * infeasibility
    }
}

impl Solver for Yall1 {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (sigma, scale) = (self.sigma, self.scale);
        self.descend_in_y(oracle);
        vector::map_pairs(&mut self.z, &self.back, &self.scaled_x, |back, x| {
            back + x / sigma
        });
        self.clip();
        vector::map_pairs(&mut self.cols, &self.back, &self.z, |back, z| back - z);
        vector::add_scaled(&mut self.scaled_x, MULTIPLIER_STEP * sigma, &self.cols);
        vector::update(&mut self.x, &self.scaled_x, |_, x| x * scale);
        self.steps += 1;
        let may_reduce = self.steps > STEPS_BEFORE_REDUCING && self.reductions_left > 0;
        if may_reduce && self.steps.is_multiple_of(2) && self.is_out_of_balance(oracle) {
            self.sigma /= 10.0;
            self.reductions_left -= 1;
        }
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
