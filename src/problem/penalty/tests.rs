use proptest::prelude::*;

use super::*;
use crate::linalg::{Random, vector};
use crate::testing::{assert_close, seeded};

const SIZE: usize = 12;

fn penalties(rho: f64) -> Vec<Box<dyn Penalty>> {
    vec![
        Box::new(L1::new(rho).unwrap()),
        Box::new(SquaredL2::new(rho).unwrap()),
    ]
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
}

#[test]
fn shrinkage_does_not_hide_nan() {
    let mut x = [f64::NAN, -3.0, 0.5];
    L1::new(1.0).unwrap().prox(&mut x, 1.0);
    assert!(x[0].is_nan());
    assert_eq!(x[1..], [-2.0, 0.0]);
}
