//! Problems of the Sparco toolbox (van den Berg, Friedlander et al.), rebuilt from their recipes.

use super::{Order, Recipe};
use crate::benchmark::Provenance;
use crate::instance::Instance;
use crate::model::regression::Regression;
use crate::operator::{
    self, CumulativeSum, HaarSynthesis, Identity, InverseDct, Operator, SideBySide,
};
use crate::{Error, Result};

pub const SPARCO2: Recipe = Recipe {
    name: "sparco2",
    provenance: Provenance::Rebuilt,
    summary: "Lasso, the Blocks signal in a 5-level Haar basis, 1024×1024; ρ = 0.1",
    build: |order| blocks(&order, HaarSynthesis::new(1024, 5)),
};

pub const SPARCO3: Recipe = Recipe {
    name: "sparco3",
    provenance: Provenance::Rebuilt,
    summary: "Lasso, two cosines and 120 spikes in [DCT, I], 1024×2048; ρ = 0.01",
    build: cosines_and_spikes,
};

pub const SPARCO9: Recipe = Recipe {
    name: "sparco9",
    provenance: Provenance::Rebuilt,
    summary: "Lasso, the Blocks signal in step functions, 128×128; ρ = 0.1",
    build: |order| blocks(&order, CumulativeSum::plain(128)),
};

pub const SPARCO10: Recipe = Recipe {
    name: "sparco10",
    provenance: Provenance::Rebuilt,
    summary: "Lasso, the Blocks signal in unit step functions, 1024×1024; ρ = 0.1",
    build: |order| blocks(&order, CumulativeSum::with_unit_columns(1024)),
};

/// What Sparco's recipe draws from MATLAB's legacy generators at state 0; positions count from 1.
const SPIKES: &str = include_str!("../../../datasets/sparco3-spikes.csv");

/// The places and heights of the jumps of Donoho and Johnstone's Blocks.
const JUMP_PLACES: [f64; 11] = [
    0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81,
];
const JUMP_HEIGHTS: [f64; 11] = [4.0, -5.0, 3.0, -4.0, 5.0, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2];

fn cosines_and_spikes(order: Order) -> Result<Instance> {
    const LEN: usize = 1024;
    let mut x = vec![0.0; 2 * LEN];
    let unit = (LEN as f64 / 2.0).sqrt();
    (x[4], x[12]) = (4.0 * unit, 2.0 * unit);
    for spike in csv::Reader::from_reader(SPIKES.as_bytes()).deserialize() {
        let (position, amplitude): (usize, f64) = spike.map_err(Error::data)?;
        x[LEN + position - 1] = amplitude;
    }
    let a = SideBySide::new(InverseDct::new(LEN), Identity(LEN));
    let b = operator::image_of(&a, &x);
    fill(&order, Regression::matrix_free(a, b).truth(x).rho(0.01))
}

fn blocks(order: &Order, a: impl Operator + 'static) -> Result<Instance> {
    let step = |t: f64, place: f64| {
        if t == place {
            0.5
        } else {
            f64::from(t > place)
        }
    };
    let signal = |i: usize| {
        let t = i as f64 / a.rows() as f64;
        JUMP_PLACES
            .iter()
            .zip(JUMP_HEIGHTS)
            .map(|(&place, height)| height * step(t, place))
            .sum()
    };
    let b: Vec<f64> = (1..=a.rows()).map(signal).collect();
    fill(order, Regression::matrix_free(a, b).rho(0.1))
}

fn fill(order: &Order, data: Regression) -> Result<Instance> {
    let mut instance = order.fill(data)?;
    instance.defaults.checkpoints = vec![10, 50, 100];
    Ok(instance)
}
