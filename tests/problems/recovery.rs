//! What was planted is found again.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::{Place, number};

fn normals(seed: u64, count: usize) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| random.sample(StandardNormal)).collect()
}

fn relative_error(found: &[f64], planted: &[f64]) -> f64 {
    assert_eq!(found.len(), planted.len());
    let misfit: f64 = found
        .iter()
        .zip(planted)
        .map(|(a, b)| (a - b).powi(2))
        .sum();
    (misfit / planted.iter().map(|x| x * x).sum::<f64>()).sqrt()
}

const SHAPE: (usize, usize) = (40, 30);

/// Row after row.
fn product(left: &[f64], right: &[f64], rank: usize) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum();
    let row = |a| right.chunks(rank).map(move |b| dot(a, b));
    left.chunks(rank).flat_map(row).collect()
}

fn of_rank_two() -> Vec<f64> {
    product(&normals(1, 2 * SHAPE.0), &normals(2, 2 * SHAPE.1), 2)
}

#[test]
fn completion_finds_the_rank_and_the_missing_entries() {
    let (place, planted, dice) = (Place::with_cases(), of_rank_two(), normals(3, 1200));
    place.write_table("m.csv", SHAPE, |i, j| match i * SHAPE.1 + j {
        k if i > 0 && dice[k] > 0.3 => String::new(),
        k => planted[k].to_string(),
    });
    let found = place.solve("m.csv --model completion --rho 0.05 --out x.csv");
    assert_eq!(found["rank"], 2);
    assert!(relative_error(&place.numbers("x.csv"), &planted) < 0.01);
}

#[test]
fn robust_pca_finds_the_rank_and_the_outliers() {
    let (place, planted) = (Place::with_cases(), of_rank_two());
    let outlier = |k: usize| if k % 41 == 7 { 20.0 } else { 0.0 };
    let cell = |k: usize| (planted[k] + outlier(k)).to_string();
    place.write_table("m.csv", SHAPE, |i, j| cell(i * SHAPE.1 + j));
    let found = place.solve("m.csv --model robust-pca --rho 4 --out x.csv");
    assert_eq!(
        (&found["rank"], &found["outliers"]),
        (&2.into(), &30.into())
    );
    assert!(relative_error(&place.numbers("x.csv"), &planted) < 1e-3);
}

#[test]
fn the_group_lasso_finds_the_groups() {
    let (place, a) = (Place::with_cases(), normals(4, 40 * 60));
    // Column j is in group j mod 12.
    let is_planted = |j: usize| [3, 10].contains(&(j % 12));
    let x: Vec<f64> = (0..60).map(|j| f64::from(is_planted(j))).collect();
    let b = product(&a, &x, 60);
    place.write_table("ab.csv", (40, 61), |i, j| {
        if j < 60 { a[60 * i + j] } else { b[i] }.to_string()
    });
    place.write_table("groups.csv", (60, 1), |j, _| (j % 12).to_string());
    let found =
        place.solve("ab.csv --penalty group --groups groups.csv --rho-ratio 0.1 --out x.csv");
    assert_eq!(found["groups"], 2);
    for (j, x) in place.numbers("x.csv").into_iter().enumerate() {
        assert_eq!(x != 0.0, is_planted(j));
    }
}

#[test]
fn phaselift_finds_the_signal_up_to_its_phase() {
    let (place, a, x) = (
        Place::with_cases(),
        normals(5, 2 * 80 * 8),
        normals(6, 2 * 8),
    );
    let (a, x) = (a.as_chunks::<2>().0, x.as_chunks::<2>().0);
    let dot = |a: &[[f64; 2]], x: &[[f64; 2]]| {
        let add = |[re, im]: [f64; 2], ([a, b], [c, d]): (&[f64; 2], &[f64; 2])| {
            [re + a * c - b * d, im + a * d + b * c]
        };
        let [re, im] = a.iter().zip(x).fold([0.0; 2], add);
        re * re + im * im
    };
    let text = |[re, im]: [f64; 2]| format!("{re}{im:+}j");
    place.write_table("a.csv", (80, 8), |i, j| text(a[8 * i + j]));
    place.write_table("b.csv", (80, 1), |i, _| dot(&a[8 * i..], x).to_string());
    place.write_table("truth.csv", (8, 1), |j, _| text(x[j]));
    let found = place.solve(
        "a.csv --rhs b.csv --truth truth.csv --model phase-retrieval --rho-ratio 1e-4 --out x.csv",
    );
    assert!(number(&found["relative_error"]) < 1e-2, "{found}");

    // Only a multiple of x meets the Cauchy–Schwarz bound.
    let conjugate = |line: &str| {
        let is_sign = |&(k, _): &(usize, &str)| !line[..k].ends_with('e');
        let (middle, _) = line.rmatch_indices(['+', '-']).find(is_sign).unwrap();
        let (re, im) = line.trim_end_matches(['i', 'j']).split_at(middle);
        [re.parse().unwrap(), -im.parse::<f64>().unwrap()]
    };
    let written = place.read("x.csv");
    let found: Vec<[f64; 2]> = written.lines().map(conjugate).collect();
    let energy = |x: &[[f64; 2]]| x.as_flattened().iter().map(|x| x * x).sum::<f64>();
    assert!(
        dot(&found, x) > 0.9999 * energy(&found) * energy(x),
        "{written}"
    );
}

#[test]
fn nmf_fits_a_product_of_non_negative_factors() {
    let place = Place::with_cases();
    let [w, c] = [SHAPE.0, SHAPE.1].map(|len| {
        normals(len as u64, 2 * len)
            .iter()
            .map(|x| x.max(0.0))
            .collect::<Vec<_>>()
    });
    let q = product(&w, &c, 2);
    place.write_table("q.csv", SHAPE, |i, j| q[i * SHAPE.1 + j].to_string());
    let found = place.solve("q.csv --model nmf --rank 2 --tol 1e-8 --out wc.mat");
    assert!(found["gap"].is_null());
    let [w, c] = ["W", "C"].map(|name| {
        place.write(
            "factor.csv",
            &place.ok(&format!("inspect wc.mat --print {name}")).out,
        );
        place.numbers("factor.csv")
    });
    assert!(w.iter().chain(&c).all(|&x| x >= 0.0));
    assert!(relative_error(&product(&w, &c, 2), &q) < 1e-6);
}

#[test]
fn max_cut_cuts_every_edge_of_an_even_ring_and_claims_no_optimum() {
    let place = Place::with_cases();
    let edge = |i: usize, j: usize| u8::from([1, 11].contains(&i.abs_diff(j))).to_string();
    place.write_table("ring.csv", (12, 12), edge);
    assert_eq!(
        place.solve("ring.csv --model max-cut --out labels.csv")["cut"],
        12
    );
    assert!(
        place
            .numbers("labels.csv")
            .windows(2)
            .all(|pair| pair[0] * pair[1] == -1.0)
    );
    place.bench("ring.csv --model max-cut --seed 2");
    let run = place.json("out/run.json");
    assert_eq!(run["optimum"]["source"], "none");
}
