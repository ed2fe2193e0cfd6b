//! Problems of the Sparco toolbox (van den Berg, Friedlander et al.), rebuilt from their recipes.
//! Problem 701 is in `images`.
//!
//! The order of the draws matters. A ρ of ten digits is that of a point of Sparco's Pareto curve.

use std::f64::consts::PI;
use std::sync::Arc;

use super::matlab::{Normal, Uniform};
use super::{Order, Recipe};
use crate::Result;
use crate::benchmark::Provenance::Rebuilt;
use crate::instance::Instance;
use crate::linalg::decompose::orthonormal_basis;
use crate::linalg::{DenseMatrix, dense};
use crate::model::layout::Layout;
use crate::model::regression::{Design, Regression};
use crate::operator::{
    self, Blur, Boundary, CumulativeSum, DaubechiesSynthesis, HaarSynthesis, Identity, InverseDct,
    OnBothParts, Operator, PartialFourier, Product, Sampling, SideBySide, Stored, Transposed,
};

pub const SPARCO1: Recipe = Recipe::new(
    "sparco1",
    Rebuilt,
    "complex Lasso, the HeaviSine signal in [Fourier, steps], 1024×2048; ρ = 3.08",
    heavisine,
);
pub const SPARCO2: Recipe = Recipe::new(
    "sparco2",
    Rebuilt,
    "Lasso, the Blocks signal in a 5-level Haar basis, 1024×1024; ρ = 0.1",
    |order| blocks(&order, HaarSynthesis::new(LEN, 5)),
);
pub const SPARCO3: Recipe = Recipe::new(
    "sparco3",
    Rebuilt,
    "Lasso, two cosines and 120 spikes in [DCT, I], 1024×2048; ρ = 0.01",
    cosines_and_spikes,
);
pub const SPARCO4: Recipe = Recipe::new(
    "sparco4",
    Rebuilt,
    "complex Lasso, two sinusoids and 120 spikes in [Fourier, I], 1024×2048; ρ = 0.713",
    sinusoids_and_spikes,
);
pub const SPARCO5: Recipe = Recipe::new(
    "sparco5",
    Rebuilt,
    "Lasso, Gaussian measurements of three cosines and 60 spikes, 300×2048; ρ = 1.05",
    measured_cosines,
);
pub const SPARCO6: Recipe = Recipe::new(
    "sparco6",
    Rebuilt,
    "Lasso, Gaussian measurements of five cubic pieces in Daubechies wavelets, 600×2048; ρ = 1543",
    cubic_pieces,
);
pub const SPARCO7: Recipe = Recipe::new(
    "sparco7",
    Rebuilt,
    "Lasso, 20 signs under orthonormal Gaussian rows, 600×2560; ρ = 0.0538",
    |order| signs(&order, Layout::real(1), 0.0537577448),
);
pub const SPARCO8: Recipe = Recipe::new(
    "sparco8",
    Rebuilt,
    "the same with complex signs; ρ = 0.0731",
    |order| signs(&order, Layout::COMPLEX_VECTOR, 0.07314483209),
);
pub const SPARCO9: Recipe = Recipe::new(
    "sparco9",
    Rebuilt,
    "Lasso, the Blocks signal in step functions, 128×128; ρ = 0.1",
    |order| blocks(&order, CumulativeSum::plain(128)),
);
pub const SPARCO10: Recipe = Recipe::new(
    "sparco10",
    Rebuilt,
    "Lasso, the Blocks signal in unit step functions, 1024×1024; ρ = 0.1",
    |order| blocks(&order, CumulativeSum::with_unit_columns(LEN)),
);
pub const SPARCO902: Recipe = Recipe::new(
    "sparco902",
    Rebuilt,
    "Lasso, three cosines from jittered samples, 200×1000; ρ = 0.0264",
    jittered_samples,
);
pub const SPARCO903: Recipe = Recipe::new(
    "sparco903",
    Rebuilt,
    "Lasso, 12 spikes under a seismic wavelet, 1024×1024; ρ = 22.1",
    seismic_trace,
);

const LEN: usize = 1024;

/// The places and heights of the jumps of Donoho and Johnstone's Blocks.
const JUMP_PLACES: [f64; 11] = [
    0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81,
];
const JUMP_HEIGHTS: [f64; 11] = [4.0, -5.0, 3.0, -4.0, 5.0, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2];

/// Zero but at the first places of a permutation. `values` has `width` for each place: all the
/// real parts, and then any imaginary ones.
fn spikes(places: &[usize], values: &[f64], width: usize) -> Vec<f64> {
    let mut x = vec![0.0; width * places.len()];
    for (part, values) in values.chunks(values.len() / width).enumerate() {
        for (place, &value) in places.iter().zip(values) {
            x[width * place + part] = value;
        }
    }
    x
}

fn normal_spikes(count: usize, width: usize, normal: &mut Normal) -> Vec<f64> {
    spikes(
        &Uniform::new(0).permutation(LEN),
        &normal.vector(width * count),
        width,
    )
}

fn normal_matrix(rows: usize, cols: usize, normal: &mut Normal) -> Result<DenseMatrix> {
    DenseMatrix::from_columns(rows, cols, normal.vector(rows * cols))
}

/// The coefficients of cosines with these frequencies and amplitudes.
fn cosines(waves: &[(usize, f64)]) -> Vec<f64> {
    let mut x = vec![0.0; LEN];
    for &(frequency, amplitude) in waves {
        x[frequency] = amplitude * (LEN as f64 / 2.0).sqrt();
    }
    x
}

fn fourier() -> PartialFourier {
    PartialFourier::new(LEN, (0..LEN).collect())
}

fn measured(a: impl Operator + 'static, x: Vec<f64>) -> Regression {
    let b = operator::image_of(&a, &x);
    Regression::matrix_free(a, b).truth(x)
}

fn complex(a: impl Operator + 'static, b: Vec<f64>) -> Regression {
    Regression::flat(Design::MatrixFree(Arc::new(a)), b, Layout::COMPLEX_VECTOR)
}

fn heavisine(order: Order) -> Result<Instance> {
    let signal = |t: usize| {
        let s = t as f64 / LEN as f64;
        [
            4.0 * (4.0 * PI * s).sin() - (s - 0.3).signum() - (0.72 - s).signum(),
            0.0,
        ]
    };
    let a = SideBySide::new(
        fourier(),
        OnBothParts::new(CumulativeSum::with_unit_columns(LEN)),
    );
    fill(
        &order,
        complex(a, (1..=LEN).flat_map(signal).collect()).rho(3.084808275),
    )
}

fn cosines_and_spikes(order: Order) -> Result<Instance> {
    let x = [
        cosines(&[(4, 4.0), (12, 2.0)]),
        normal_spikes(120, 1, &mut Normal::new(0)),
    ]
    .concat();
    fill(
        &order,
        measured(SideBySide::new(InverseDct::new(LEN), Identity(LEN)), x).rho(0.01),
    )
}

fn sinusoids_and_spikes(order: Order) -> Result<Instance> {
    let mut b = normal_spikes(120, 2, &mut Normal::new(0));
    for (t, pair) in b.chunks_exact_mut(2).enumerate() {
        let angle = PI * t as f64 / LEN as f64;
        pair[0] += 4.0 * (4.0 * angle).sin();
        pair[1] += 3.0 * (12.0 * angle).cos();
    }
    let a = SideBySide::new(Transposed(fourier()), Identity(2 * LEN));
    fill(&order, complex(a, b).rho(0.7131413324))
}

fn measured_cosines(order: Order) -> Result<Instance> {
    let mut normal = Normal::new(0);
    let x = [
        cosines(&[(3, 2.0), (9, 3.0), (20, -1.0)]),
        normal_spikes(60, 1, &mut normal),
    ]
    .concat();
    let mut gaussian = normal_matrix(300, LEN, &mut normal)?;
    dense::normalize_columns(&mut gaussian);
    let a = Product::new(
        Stored::dense(gaussian),
        SideBySide::new(InverseDct::new(LEN), Identity(LEN)),
    );
    fill(&order, measured(a, x).rho(1.051889904))
}

fn cubic_pieces(order: Order) -> Result<Instance> {
    const LEN: usize = 2048;
    let (mut uniform, mut normal) = (Uniform::new(0), Normal::new(0));
    let mut cuts = vec![0, LEN];
    cuts.extend((0..4).map(|_| (uniform.draw() * LEN as f64).round() as usize));
    cuts.sort_unstable();
    let mut signal = Vec::new();
    for len in cuts.windows(2).map(|ends| ends[1] - ends[0]) {
        let coefficients = [(); 4].map(|()| (100.0 * normal.draw()).round() / 100.0);
        signal.extend((0..len).map(|t| {
            let s = -3.0 + 6.0 * t as f64 / (len - 1) as f64;
            coefficients
                .iter()
                .rev()
                .fold(0.0, |sum, coefficient| sum * s + coefficient)
        }));
    }
    let gaussian = Stored::dense(normal_matrix(600, LEN, &mut normal)?);
    let basis = || DaubechiesSynthesis::new(LEN, 5);
    let x = operator::image_of(&Transposed(basis()), &signal);
    fill(
        &order,
        measured(Product::new(gaussian, basis()), x).rho(1543.299054),
    )
}

/// These are the instances of the stored curves; later versions of Sparco fill the matrix by rows.
fn signs(order: &Order, layout: Layout, rho: f64) -> Result<Instance> {
    const COLS: usize = 2560;
    let (mut normal, width) = (Normal::new(0), layout.width());
    let values: Vec<f64> = (0..20 * width).map(|_| normal.draw().signum()).collect();
    let x = spikes(&Uniform::new(0).permutation(COLS), &values, width);
    let a = orthonormal_basis(&normal_matrix(600, COLS, &mut normal)?.transposed()).transposed();
    let part = |first: usize| {
        dense::times(
            &a,
            &x[first..]
                .iter()
                .step_by(width)
                .copied()
                .collect::<Vec<_>>(),
        )
    };
    let parts: Vec<Vec<f64>> = (0..width).map(part).collect();
    let b = (0..width * a.rows())
        .map(|k| parts[k % width][k / width])
        .collect();
    fill(
        order,
        Regression::flat(Design::Stored(a.into()), b, layout)
            .truth(x)
            .rho(rho),
    )
}

fn jittered_samples(order: Order) -> Result<Instance> {
    const LEN: usize = 1000;
    let (mut uniform, mut normal) = (Uniform::new(0), Normal::new(1));
    let draws = normal.vector(6);
    let values: Vec<f64> = (0..3).map(|k| draws[k].signum() * draws[k + 3]).collect();
    let x = spikes(&uniform.permutation(LEN), &values, 1);
    let place = |k: usize| {
        let jitter = (2.5 * uniform.draw()).round() * normal.draw().signum();
        ((5 * k) as f64 + jitter).rem_euclid(LEN as f64) as usize
    };
    let samples = Sampling {
        places: (0..200).map(place).collect(),
        len: LEN,
    };
    fill(
        &order,
        measured(Product::new(samples, InverseDct::new(LEN)), x).rho(0.02643818704),
    )
}

fn seismic_trace(order: Order) -> Result<Instance> {
    /// The wavelet is cut off before this sample.
    const ONSET: usize = 467;
    let (mut uniform, mut normal) = (Uniform::new(11), Normal::new(10));
    let places = uniform.permutation(LEN);
    let values = [(); 12].map(|()| (uniform.draw() - 0.5).signum() * (0.1 + normal.draw().abs()));
    let wavelet = |t: usize| {
        let s = 20.0 * (2.0 * t as f64 / (LEN - 1) as f64 - 1.0);
        (s * s - 1.0) * (-s * s / 2.0).exp()
    };
    // The kernel is zero before its centre, and the signal gets a margin, so that nothing wraps round.
    let centre = LEN - 1 - ONSET;
    let kernel = DenseMatrix::from_fn(2 * centre + 1, 1, |t, _| {
        t.checked_sub(centre)
            .map_or(0.0, |lag| wavelet(ONSET + lag) / wavelet(ONSET))
    });
    let front = || Sampling {
        places: (0..LEN).collect(),
        len: 2 * LEN,
    };
    let convolution = Blur::new(2 * LEN, 1, &kernel, Boundary::Periodic);
    let a = Product::new(front(), Product::new(convolution, Transposed(front())));
    fill(
        &order,
        measured(a, spikes(&places, &values, 1)).rho(22.05430117),
    )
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spikes_of_problem_3_are_those_that_sparco_draws() {
        let listed = include_str!("../../../datasets/sparco3-spikes.csv");
        let mut expected = vec![0.0; LEN];
        for spike in csv::Reader::from_reader(listed.as_bytes()).deserialize() {
            let (position, amplitude): (usize, f64) = spike.unwrap();
            expected[position - 1] = amplitude;
        }
        assert_eq!(normal_spikes(120, 1, &mut Normal::new(0)), expected);
    }
}
