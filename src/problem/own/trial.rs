//! The tests that a caller's gradient and prox must pass before anything runs on them.
//!
//! They are made at seeded points around the start, at distances that the problem itself suggests,
//! so that no unit of the data matters. A refusal rests on a contradiction that round-off cannot explain.

use super::Own;
use crate::linalg::{Random, vector};
use crate::operator;
use crate::problem::Problem;
use crate::{Error, Result};

/// A slope, or a side of an inequality, may be off by this share.
const TOLERANCE: f64 = 1e-4;
/// Multiples of the usual distance at which points are tried, and of the usual step length of a prox.
const DISTANCES: [f64; 3] = [1.0, 0.03, 30.0];
const STEP_LENGTHS: [f64; 3] = [1e-2, 1.0, 1e3];

pub struct Trial<'a> {
    problem: &'a Problem,
    random: Random,
    /// Every value that was found, by which the functions are known again.
    pub answers: Vec<f64>,
    /// On each prox that has failed, and is to be used all the same.
    pub caveats: Vec<String>,
    /// The first two points at which the prox of the penalty contradicted its values.
    suspects: Option<[Vec<f64>; 2]>,
}

/// The loss at a point.
struct Sample {
    z: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

/// p = prox(v) for the step length τ.
struct Proxed {
    v: Vec<f64>,
    tau: f64,
    p: Vec<f64>,
    value: f64,
}

fn moved(from: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    let mut to = from.to_vec();
    vector::add_scaled(&mut to, length, direction);
    to
}

/// Of length 1, unless it is zero.
fn unit(mut v: Vec<f64>) -> Vec<f64> {
    let length = vector::norm(&v);
    vector::scale(&mut v, usable(length.recip()).unwrap_or(0.0));
    v
}

fn usable(size: f64) -> Option<f64> {
    size.is_normal().then_some(size.abs())
}

/// `None` outside the domain.
fn finite(value: impl FnOnce() -> f64) -> Option<f64> {
    let value = Error::catching(|| Ok(value()));
    value.ok().filter(|value| value.is_finite())
}

impl<'a> Trial<'a> {
    pub fn run(problem: &'a Problem, parts: &super::OwnParts) -> Result<Self> {
        let mut trial = Self {
            problem,
            random: Random::new(0),
            answers: Vec::new(),
            caveats: Vec::new(),
            suspects: None,
        };
        let x = problem.start();
        let z = operator::image_of(problem.operator(), &x);
        let value = problem.loss().value(&z);
        let start = trial.sample(z).ok_or_else(|| {
            Error::data(match value.is_finite() {
                true => "the gradient of the loss is not finite at the start; give an `x0` at which it is",
                false => "the loss is not finite at the start; give an `x0` at which it is",
            })
        })?;
        // At this distance the tangent has lost the whole value.
        let typical = (problem.rows() as f64).sqrt();
        let reach = usable(start.value / vector::norm(&start.gradient)).unwrap_or(typical);
        if let Some(penalty) = &parts.penalty {
            let verdict = trial.test_penalty(penalty, &x, &start, reach);
            trial.test_chord(penalty)?;
            trial.judge_prox(penalty, verdict)?;
        }
        if let Some(loss) = &parts.loss {
            let distances = DISTANCES.map(|factor| factor * reach);
            trial.test_loss(loss, start, distances.into_iter().chain([typical]))?;
        }
        Ok(trial)
    }

    fn judge_prox(&mut self, own: &Own, verdict: Result<()>) -> Result<()> {
        let Err(cause) = verdict else { return Ok(()) };
        if !own.may_be_inexact {
            return Err(Error::data(format!(
                "{cause}. If it is meant as an approximation, say inexact=True"
            )));
        }
        self.caveats.push(format!(
            "The prox of `{}` failed its test, so it is at best an approximation, and solvers that use it may end off the minimum.",
            own.name
        ));
        Ok(())
    }

    fn sample(&mut self, z: Vec<f64>) -> Option<Sample> {
        let (loss, mut gradient) = (self.problem.loss(), vec![0.0; z.len()]);
        let value = finite(|| loss.value(&z))?;
        loss.gradient(&z, &mut gradient);
        let size = Some(vector::norm(&gradient)).filter(|size| size.is_finite())?;
        self.answers.extend([value, size]);
        Some(Sample { z, value, gradient })
    }

    /// Partly downhill, where solvers go, and partly at random.
    fn direction(&mut self, gradient: &[f64]) -> Vec<f64> {
        let astray = unit(self.random.normal_vector(gradient.len()));
        moved(&astray, -0.7, &unit(gradient.to_vec()))
    }

    fn test_loss(
        &mut self,
        own: &Own,
        start: Sample,
        distances: impl Iterator<Item = f64> + Clone,
    ) -> Result<()> {
        let mut samples = Vec::new();
        for distance in distances.clone() {
            let direction = self.direction(&start.gradient);
            let mut shorter = (0..12).map(|k| distance * 0.25_f64.powi(k));
            samples.extend(shorter.find_map(|distance| {
                Some((
                    self.sample(moved(&start.z, distance, &direction))?,
                    distance,
                ))
            }));
        }
        samples.push((start, distances.fold(f64::MAX, f64::min)));
        for (sample, distance) in &samples {
            let at_random = self.random.normal_vector(sample.z.len());
            for direction in [sample.gradient.clone(), at_random] {
                self.test_slope(own, sample, &unit(direction), *distance)?;
            }
        }
        for (sample, distance) in &samples {
            let direction = self.direction(&sample.gradient);
            let near = self.sample(moved(&sample.z, 1e-2 * distance, &direction));
            for other in samples.iter().map(|(other, _)| other).chain(&near) {
                test_pair(own, sample, other)?;
            }
        }
        let mut convex = samples.iter().filter(|_| own.is_convex);
        let verdict =
            convex.try_for_each(|(at, distance)| self.test_prox_of_loss(own, at, *distance));
        self.judge_prox(own, verdict)
    }

    /// Central differences, with ever shorter steps. One that agrees will do; a refusal needs two in
    /// a row that agree with each other.
    fn test_slope(&self, own: &Own, at: &Sample, direction: &[f64], distance: f64) -> Result<()> {
        let (loss, size) = (self.problem.loss(), vector::norm(&at.gradient));
        let claimed = vector::dot(&at.gradient, direction);
        let (mut earlier, mut settled) = (f64::NAN, None);
        for step in (2..=10).map(|k| distance * 0.1_f64.powi(k)) {
            let side = |step| finite(|| loss.value(&moved(&at.z, step, direction)));
            let Some((ahead, behind)) = side(step).zip(side(-step)) else {
                continue;
            };
            let found = (ahead - behind) / (2.0 * step);
            let round_off = 4.0 * f64::EPSILON * (at.value.abs() + size * vector::norm(&at.z));
            let allowed = TOLERANCE * (found.abs()).max(size / (at.z.len() as f64).sqrt());
            let miss = (found - claimed).abs();
            if miss <= allowed || (miss <= 10.0 * round_off / step && settled.is_none()) {
                return Ok(());
            }
            if (found - earlier).abs() + round_off / step < 0.01 * miss {
                settled = Some(found);
            }
            earlier = found;
        }
        settled.map_or(Ok(()), |found| {
            Err(Error::data(format!(
                "the gradient of the loss `{}` is wrong: along one direction `grad` gives the slope {claimed:.6e}, but its values give {found:.6e}",
                own.name
            )))
        })
    }

    /// At p = prox(z), (z − p)/τ is the gradient.
    fn test_prox_of_loss(&mut self, own: &Own, at: &Sample, distance: f64) -> Result<()> {
        let tau = usable(distance / vector::norm(&at.gradient));
        let Some((tau, loss)) = tau.zip(self.problem.loss().proximal()) else {
            return Ok(());
        };
        let mut p = at.z.clone();
        loss.prox(&mut p, tau);
        let Some(end) = self.sample(p) else {
            return Ok(());
        };
        let miss = vector::distance_squared(&moved(&end.z, tau, &end.gradient), &at.z).sqrt();
        match miss <= 10.0 * TOLERANCE * distance + 1e-9 * vector::norm(&at.z) {
            true => Ok(()),
            false => Err(Error::data(format!(
                "the prox of the loss `{}` is wrong: at p = prox(z, τ) its gradient is not (z − p)/τ",
                own.name
            ))),
        }
    }

    fn proxed(&mut self, own: &Own, v: Vec<f64>, tau: f64) -> Result<Proxed> {
        let (penalty, mut p) = (self.problem.penalty(), v.clone());
        penalty.prox(&mut p, tau);
        let value = penalty.value(&p);
        self.answers.extend([value, vector::norm(&p)]);
        match value.is_finite() {
            true => Ok(Proxed { v, tau, p, value }),
            false => Err(Error::data(format!(
                "the prox of the penalty `{}` is wrong: it gave a point at which the penalty is {value}",
                own.name
            ))),
        }
    }

    fn test_penalty(&mut self, own: &Own, x: &[f64], start: &Sample, reach: f64) -> Result<()> {
        let (a, penalty) = (self.problem.operator(), self.problem.penalty());
        let mut gradient = vec![0.0; x.len()];
        a.adjoint(&start.gradient, &mut gradient);
        let gain = vector::norm(&operator::image_of(a, &unit(gradient.clone())));
        let reach = usable(reach / gain).unwrap_or((x.len() as f64).sqrt());
        let usual_tau = usable(reach / vector::norm(&gradient)).unwrap_or(1.0);
        let mut doubt = Ok(());
        for factor in DISTANCES {
            let v = moved(x, factor * reach, &self.direction(&gradient));
            let mut rivals = vec![x.to_vec(), moved(&v, -0.5, &v), v.clone()];
            let mut tried = Vec::new();
            // The loss may suggest only steps at which the prox does nothing, or removes all.
            let rise = finite(|| penalty.value(&v) - penalty.value(x));
            let own_tau =
                rise.and_then(|rise| usable(0.3 * vector::distance_squared(&v, x) / rise));
            let taus = STEP_LENGTHS.map(|length| length * factor * usual_tau);
            for tau in taus.into_iter().chain(own_tau) {
                let first = self.proxed(own, v.clone(), tau)?;
                let pull = moved(&v, -1.0, &first.p);
                rivals.push(moved(&first.p, 0.01, &pull));
                // The prox of a convex g takes every point of this ray to the same p.
                for share in [0.5, 2.0] {
                    let on_ray = moved(&first.p, share, &pull);
                    tried.push(self.proxed(own, on_ray, share * first.tau)?);
                }
                let mut aside = first.p.clone();
                let most = (0..pull.len()).max_by(|&a, &b| pull[a].total_cmp(&pull[b]));
                most.into_iter().for_each(|k| aside[k] += pull[k]);
                tried.extend([self.proxed(own, aside, tau)?, first]);
            }
            let valued = |q: &'_ Vec<f64>| finite(|| penalty.value(q));
            let mut points: Vec<(&[f64], f64)> = (rivals.iter())
                .filter_map(|q| Some((&q[..], valued(q)?)))
                .collect();
            points.extend(tried.iter().map(|one| (&one.p[..], one.value)));
            for one in &tried {
                for &(q, value) in &points {
                    let verdict = one.test_against(own, q, value);
                    if self.suspects.is_none() && !matches!(verdict, Ok(Ok(()))) {
                        self.suspects = Some([one.p.clone(), q.to_vec()]);
                    }
                    doubt = doubt.and(verdict?);
                }
            }
        }
        doubt
    }

    /// A convex penalty lies under its chords. If this one does not, the fault is not the prox's.
    fn test_chord(&self, own: &Own) -> Result<()> {
        let Some([p, q]) = self.suspects.as_ref().filter(|_| own.is_convex) else {
            return Ok(());
        };
        let penalty = self.problem.penalty();
        let (from, to, along) = (penalty.value(p), penalty.value(q), moved(q, -1.0, p));
        let is_above = |share: f64| {
            let chord = from + share * (to - from) + 1e-9 * (from.abs() + to.abs());
            let value = Error::catching(|| Ok(penalty.value(&moved(p, share, &along))));
            value.is_ok_and(|value| value > chord)
        };
        match [0.5, 0.1, 1e-2, 1e-3].into_iter().any(is_above) {
            false => Ok(()),
            true => Err(Error::data(format!(
                "the penalty `{}` is not convex, as it rises above a chord; say convex=False",
                own.name
            ))),
        }
    }
}

impl Proxed {
    /// g(q) ≥ g(p) + ⟨γ, q − p⟩ − ‖q − p‖²/2τ for γ = (v − p)/τ; for a convex g, without the last
    /// term. The outer error is for the first, and the inner one for the second.
    fn test_against(&self, own: &Own, q: &[f64], value: f64) -> Result<Result<()>> {
        let (tau, name) = (self.tau, &own.name);
        let rise = vector::dot_differences(&self.v, &self.p, q, &self.p) / tau;
        let shortfall = self.value + rise - value;
        let pull = vector::distance_squared(&self.v, &self.p).sqrt();
        let apart = vector::distance_squared(q, &self.p).sqrt();
        let blur = 1e-8 * (vector::norm(&self.v) + vector::norm(q))
            + 10.0 * own.accuracy * (q.len() as f64).sqrt();
        let allowed = (10.0 * TOLERANCE * pull * apart + blur * (pull + apart + blur)) / tau
            + 1e-9 * (self.value.abs() + value.abs());
        if shortfall > allowed + 0.5 * apart * apart / tau {
            return Err(Error::data(format!(
                "the prox of the penalty `{name}` is wrong: prox(x, τ) must minimise g(u) + ‖u − x‖²/2τ, but for τ = {tau:.3e} another u does better"
            )));
        }
        Ok(match own.is_convex && shortfall > allowed {
            false => Ok(()),
            true => Err(Error::data(format!(
                "the prox of the penalty `{name}` is wrong, or the penalty is not convex: (x − prox(x, τ))/τ is no subgradient for τ = {tau:.3e}. If it is not convex, say convex=False"
            ))),
        })
    }
}

/// A convex loss lies above its tangents, and its gradient changes no faster than it says.
fn test_pair(own: &Own, from: &Sample, to: &Sample) -> Result<()> {
    let name = &own.name;
    let rise = vector::rise(&to.z, &from.z, &from.gradient);
    let allowed = TOLERANCE * rise.abs() + 1e-9 * (from.value.abs() + to.value.abs());
    if own.is_convex && to.value < from.value + rise - allowed {
        return Err(Error::data(format!(
            "the loss `{name}` is not convex, as it falls below a tangent; say convex=False"
        )));
    }
    let change = vector::distance_squared(&from.gradient, &to.gradient).sqrt();
    let sure = change - 1e-9 * vector::norm(&from.gradient);
    let rate = sure / vector::distance_squared(&from.z, &to.z).sqrt();
    match (own.smoothness).filter(|bound| rate > (1.0 + TOLERANCE) * bound) {
        None => Ok(()),
        Some(bound) => Err(Error::data(format!(
            "`lipschitz` of the loss `{name}` is wrong: it is {bound}, but its gradient changes at a rate of {rate:.6e}"
        ))),
    }
}
