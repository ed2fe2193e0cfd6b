use std::sync::Arc;

use proptest::prelude::*;

use super::l1_ball::L1Ball;
use super::max_norm::MaxNorm;
use super::nuclear::Nuclear;
use super::*;
use crate::linalg::{Random, vector};
use crate::testing::{assert_close, seeded};

const SIZE: usize = 16;

fn named(mut kind: PenaltyKind, columns: usize, rho: f64) -> Arc<dyn Penalty> {
    let groups = Groups::new((0..SIZE).map(|k| k % 3).collect(), vec![0.0, 1.0, 2.0]);
    let structure = entry::Structure {
        len: SIZE,
        columns,
        cell: 1,
        groups: kind.grouping_mut().map(|_| Arc::new(groups)),
        weights: (kind.entry().usual_weights).map_or(1.0.into(), |usual| usual(SIZE).into()),
        lower: f64::NEG_INFINITY.into(),
        upper: f64::INFINITY.into(),
        l1_ratio: kind.number("l1_ratio").unwrap_or(1.0),
        gamma: kind.number("gamma").unwrap_or(f64::INFINITY),
        observations: 2.0,
    };
    (kind.entry().build)(&structure, rho).unwrap()
}

fn penalties(rho: f64) -> Vec<Arc<dyn Penalty>> {
    let weights = |count: usize| (1..=count).map(|k| k as f64 / 8.0).collect::<Vec<_>>();
    let weighted = |l2, lower: f64, upper: f64| Entrywise {
        l1: rho,
        l2,
        weights: weights(SIZE).into(),
        ..Entrywise::between(lower, upper)
    };
    let grouped = |l2| GroupNorm {
        groups: Arc::new(Groups::new((0..SIZE).map(|k| k % 5).collect(), weights(5))),
        rho,
        l2,
    };
    let (bottom, top) = (f64::NEG_INFINITY, f64::INFINITY);
    let all: Vec<Box<dyn Penalty>> = vec![
        Box::new(L1::new(rho).unwrap()),
        Box::new(SquaredL2::new(rho).unwrap()),
        Box::new(Entrywise::between(-0.5, 1.0)),
        Box::new(Entrywise::between(0.0, top)),
        Box::new(weighted(0.0, bottom, top)),
        Box::new(weighted(0.0, 0.2, top)),
        Box::new(weighted(0.7, bottom, 0.0)),
        Box::new(grouped(0.0)),
        Box::new(grouped(0.7)),
        Box::new(L1Ball::new(6.0 * rho, 1)),
        Box::new(L1Ball::new(rho, 2)),
        Box::new(MaxNorm::new(3.0 * rho, 1)),
        Box::new(MaxNorm::new(rho, 2)),
        Box::new(UnitBalls { width: 2 }),
        Box::new(UnitBalls { width: 4 }),
        Box::new(Nuclear {
            rho,
            rows: 2,
            cols: 8,
        }),
        Box::new(Nuclear {
            rho,
            rows: 4,
            cols: 4,
        }),
        Box::new(PositiveTrace { rho, side: 4 }),
    ];
    let listed = [
        named(PenaltyKind::SparseGroup(Grouping::Size(1), 0.3), 1, rho),
        named(PenaltyKind::Slope, 1, 0.3 * rho),
        named(PenaltyKind::Fused(0.0), 1, rho),
        named(PenaltyKind::Fused(0.2), 1, rho),
        named(PenaltyKind::Fused(0.5), 4, rho),
        named(PenaltyKind::Simplex, 1, rho),
    ];
    all.into_iter().map(Arc::from).chain(listed).collect()
}

/// p = prox(v), and (v − p)/μ, which is a subgradient at p exactly if p is the prox.
fn prox_and_slope(penalty: &dyn Penalty, v: &[f64], mu: f64) -> (Vec<f64>, Vec<f64>) {
    let mut p = v.to_vec();
    penalty.prox(&mut p, mu);
    let slope = v.iter().zip(&p).map(|(v, p)| (v - p) / mu).collect();
    (p, slope)
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_prox_meets_its_optimality_condition(seed: u64, rho in 0.05..3.0f64, mu in 0.05..3.0f64) {
        let mut random = Random::new(seed);
        for penalty in penalties(rho) {
            let v = random.normal_vector(SIZE);
            let (p, slope) = prox_and_slope(&*penalty, &v, mu);
            prop_assert!(penalty.value(&p).is_finite());
            for length in [1e-3, 0.1, 3.0] {
                let nearby: Vec<f64> = v.iter().map(|v| v + length * random.normal()).collect();
                let (other, _) = prox_and_slope(&*penalty, &nearby, mu);
                let rise = vector::dot(&slope, &other) - vector::dot(&slope, &p);
                prop_assert!(penalty.value(&other) >= penalty.value(&p) + rise - 1e-11);
            }
            if let Some((scale, conjugate)) = penalty.scaled_conjugate(&slope) {
                let found = [scale, penalty.value(&p) + conjugate];
                assert_close(&found, &[1.0, vector::dot(&slope, &p)], 1e-11);
            }
            let mut gamma = slope.clone();
            if penalty.nearest_subgradient(&p, &mut gamma) {
                assert_close(&gamma, &slope, 1e-11);
            }
            if let Some(separable) = penalty.separable() {
                let mut tail = v[5..].to_vec();
                separable.prox_from(5, &mut tail, mu);
                prop_assert_eq!(&tail, &p[5..]);
            }
        }
    }

    #[test]
    fn the_terms_of_blocks_agree_with_the_whole(seed: u64, rho in 0.05..3.0f64, mu in 0.05..3.0f64) {
        let mut random = Random::new(seed);
        for penalty in penalties(rho) {
            let Some(blocks) = penalty.blocks() else { continue };
            let [v, w] = [(); 2].map(|()| random.normal_vector(SIZE));
            let ((p, slope), (other, _)) = (prox_and_slope(&*penalty, &v, mu), prox_and_slope(&*penalty, &w, mu));
            let mut rise = 0.0;
            for block in 0..blocks.count(SIZE) {
                let part = |whole: &[f64]| blocks.members(&block).iter().map(|&k| whole[k]).collect::<Vec<_>>();
                let (terms, gradient): (_, Vec<f64>) = (&blocks.terms, part(&slope).iter().map(|slope| -slope).collect());
                prop_assert!(terms.distance(block, &part(&p), &gradient) <= 1e-11);
                let (mut found, values) = (vec![0.0; gradient.len()], vec![1.0 / mu; gradient.len()]);
                terms.prox(block, &part(&v), Spectrum { values: &values, vectors: None }, &mut found, &mut Vec::new());
                assert_close(&found, &part(&p), 1e-11);
                let mut balanced = part(&w);
                terms.balance(block, &part(&p), &mut balanced);
                let moved = vector::distance_squared(&balanced, &part(&w)).sqrt();
                assert_close(&[moved], &[terms.distance(block, &part(&p), &part(&w)).max(0.0)], 1e-11);
                rise += terms.rise(block, &part(&other), &part(&p));
            }
            assert_close(&[rise], &[penalty.value(&other) - penalty.value(&p)], 1e-11);
        }
    }

    #[test]
    fn a_penalty_is_linear_on_its_face_and_descends_just_if_x_is_not_optimal(seed: u64, rho in 0.05..1.0f64) {
        let mut random = Random::new(seed);
        for penalty in penalties(rho) {
            let Some(faces) = penalty.polyhedral() else { continue };
            let (p, slope) = prox_and_slope(&*penalty, &random.normal_vector(SIZE), 1.0);
            let face = Face::at(faces, &p, &|k| k as f64);
            prop_assert!(face.borders.iter().all(|border| border.sum(&p) > 0.0));
            for direction in &face.directions {
                let mut moved = p.clone();
                direction.add_to(&mut moved, 1e-7);
                assert_close(&[(penalty.value(&moved) - penalty.value(&p)) / 1e-7], &[direction.slope], 1e-6);
                assert_close(&[direction.dot(&slope)], &[direction.slope], 1e-11);
            }
            let mut gradient = Vec::from_iter(slope.iter().map(|slope| -slope));
            let steepness = |gradient: &[f64]| {
                let (descent, mut moved) = (faces.descent(&p, gradient), p.clone());
                vector::add_scaled(&mut moved, 1e-8, &descent);
                vector::dot(gradient, &descent) + (penalty.value(&moved) - penalty.value(&p)) / 1e-8
            };
            prop_assert!(steepness(&gradient).abs() < 1e-5);
            vector::add_scaled(&mut gradient, 3.0, &random.normal_vector(SIZE));
            face.balance(&mut gradient, &|k| k as f64);
            let argument = Vec::from_iter(p.iter().zip(&gradient).map(|(p, slope)| p - slope));
            let unrest = vector::distance_squared(&prox_and_slope(&*penalty, &argument, 1.0).0, &p);
            prop_assert!(unrest < 1e-3 || steepness(&gradient) < -1e-5);
        }
    }

    #[test]
    fn the_prox_of_a_concave_penalty_is_the_lowest_point(seed: u64, rho in 0.2..3.0f64, mu in 0.05..5.0f64) {
        let v = Random::new(seed).normal_vector(SIZE);
        for kind in PENALTIES.iter().filter(|kind| kind.takes("gamma")) {
            let penalty = named(kind.clone(), 1, rho);
            let (p, slope) = prox_and_slope(&*penalty, &v, mu);
            let terms = penalty.blocks().unwrap().terms;
            for k in 0..SIZE {
                let total = |x: f64| penalty.value(&[x]) + (x - v[k]).powi(2) / (2.0 * mu);
                prop_assert!((-400..=400).all(|step| total(p[k]) <= total(f64::from(step) / 100.0) + 1e-12));
                prop_assert!(terms.distance(k, &[p[k]], &[-slope[k]]) <= 1e-11);
            }
        }
    }

    #[test]
    fn a_smoothing_has_the_derivatives_that_it_says(seed: u64, rho in 0.5..3.0f64, width in 0.05..1.0f64) {
        let mut random = Random::new(seed);
        for penalty in penalties(rho) {
            let Some(smooth) = penalty.smoothable() else { continue };
            let (mut x, direction) = (random.normal_vector(SIZE), random.normal_vector(SIZE));
            if penalty.value(&x).is_infinite() {
                let size = vector::norm_1(&x);
                vector::scale(&mut x, 0.8 * rho / size);
            }
            let at = |length: f64| {
                let (mut moved, mut gradient) = (x.clone(), vec![0.0; SIZE]);
                vector::add_scaled(&mut moved, length, &direction);
                let hessian = smooth.expand(&moved, width, &mut gradient);
                (smooth.smoothed(&moved, width), gradient, hessian)
            };
            let ((_, gradient, hessian), (before, less, _), (after, more, _)) = (at(0.0), at(-1e-7), at(1e-7));
            assert_close(&[(after - before) / 2e-7], &[vector::dot(&gradient, &direction)], 1e-5);
            let change: Vec<f64> = more.iter().zip(&less).map(|(more, less)| (more - less) / 2e-7).collect();
            let expected: Vec<f64> = (0..SIZE).map(|k| vector::dot(hessian.column(k), &direction)).collect();
            assert_close(&change, &expected, 1e-5);
        }
    }
}

/// At m = 2 and ρ = 4, λ is 2.
#[test]
fn concave_penalties_are_m_times_those_of_their_papers() {
    let values =
        |kind: PenaltyKind| [1.0, -4.0, 9.0].map(|x| named(kind.clone(), 1, 4.0).value(&[x]) / 2.0);
    let mcp = [2.0 - 1.0 / 6.0, 8.0 - 16.0 / 6.0, 6.0];
    assert_close(&values(PenaltyKind::Mcp(3.0)), &mcp, 1e-14);
    assert_close(&values(PenaltyKind::Scad(3.0)), &[2.0, 7.0, 8.0], 1e-14);
}

#[test]
fn the_usual_weights_of_slope_are_quantiles_of_the_gaussian() {
    let weights = PenaltyKind::Slope.entry().usual_weights.unwrap()(10);
    let expected = [
        2.575_829_303_548_901,
        1.959_963_984_540_054,
        1.644_853_626_951_472_6,
    ];
    assert_close(&[weights[0], weights[4], weights[9]], &expected, 1e-14);
}

#[test]
fn a_constraint_forgives_round_off_and_no_more() {
    let corner = |x: f64| [1.0, 0.0, 0.0, x];
    let cases: [(&dyn Penalty, f64); 4] = [
        (&Entrywise::between(0.0, 1.0), -1.0),
        (&L1Ball::new(1.0, 1), 1.0),
        (&UnitBalls { width: 4 }, 1e6),
        (&PositiveTrace { rho: 0.0, side: 2 }, -1.0),
    ];
    for (penalty, outwards) in cases {
        assert_eq!(penalty.value(&corner(1e-15 * outwards)), 0.0);
        assert_eq!(penalty.value(&corner(1e-9 * outwards)), f64::INFINITY);
    }
}

#[test]
fn complex_shrinkage_keeps_the_phase() {
    let groups = Arc::new(Groups::new(vec![0, 0], vec![1.0]));
    let mut x = [3.0, 4.0];
    GroupNorm {
        groups,
        rho: 1.0,
        l2: 0.0,
    }
    .prox(&mut x, 1.0);
    assert_close(&x, &[2.4, 3.2], 1e-15);
}

#[test]
fn no_prox_hides_nan() {
    for penalty in penalties(1.0) {
        let mut x = [0.5; SIZE];
        x[3] = f64::NAN;
        penalty.prox(&mut x, 1.0);
        assert!(x[3].is_nan());
    }
}

#[test]
fn shrinkage_does_not_hide_nan() {
    let mut x = [f64::NAN, -3.0, 0.5];
    L1::new(1.0).unwrap().prox(&mut x, 1.0);
    assert!(x[0].is_nan());
    assert_eq!(x[1..], [-2.0, 0.0]);
}
