//! The exact minimum of a quadratic plus a polyhedral penalty, by a primal active-set method on faces.
//!
//! On a face the penalty is linear, so a Newton step finds the minimum. Where it reaches a border on
//! the way, a direction joins its neighbour or stops. At the minimum of a face, the penalty names a
//! larger one that leads further down. The Cholesky factor of the directions is updated, not rebuilt.

use std::collections::HashMap;

use super::space::{Space, Task};
use super::tuning::{LARGEST_GRAM, LEAST_FALL, MOST_PROMISED, MOST_WORK, PATIENCE};
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::{Stall, dense, vector};
use crate::problem::penalty::{Border, Direction, Face, Polyhedral};

struct Member {
    direction: Direction,
    /// G times the direction.
    bent: Vec<f64>,
    /// A bound on the round-off of its own curvature.
    noise: f64,
    /// Minus the slope of the whole sum along it, and how far x has moved along it, during a descent.
    pull: f64,
    moved: f64,
}

/// The directions of a face in the metric G, which outlast one solve.
#[derive(Default)]
pub struct Basis {
    /// In the order of the factor.
    members: Vec<Member>,
    factor: UpdatedCholesky,
    /// How many directions have been multiplied by G, until the caller takes the count.
    pub products: usize,
}

impl Basis {
    pub fn clear(&mut self) {
        self.members.clear();
        self.factor.clear();
    }

    fn member(&mut self, space: &impl Space, direction: Direction, len: usize) -> Member {
        let (mut state, mut bent, mut noise) = (space.fresh_state(), vec![0.0; len], 0.0);
        for &(k, sign) in &direction.entries {
            space.add(k, sign.into(), &mut state);
            noise += space.noise(k);
        }
        space.slopes(0, &state, &mut bent);
        self.products += 1;
        Member {
            direction,
            bent,
            // Columns of zeros move at once to a border.
            noise: if noise > 0.0 { noise } else { 1e-100 },
            pull: 0.0,
            moved: 0.0,
        }
    }

    fn admit(&mut self, member: Member) {
        let all = self.members.iter().chain([&member]);
        let row = Vec::from_iter(all.map(|other| other.direction.dot(&member.bent)));
        self.factor.extend(vec![row], |_| member.noise);
        self.members.push(member);
    }

    fn release(&mut self, place: usize) -> Member {
        self.factor.remove(place);
        self.members.remove(place)
    }

    /// Becomes that of these directions, on `len` entries.
    fn follow(&mut self, space: &impl Space, directions: Vec<Direction>, len: usize) {
        let keys = directions.iter().map(|direction| &direction.entries[..]);
        let places: HashMap<_, usize> = keys.zip(0..).collect();
        let (mut is_new, mut gone) = (vec![true; directions.len()], Vec::new());
        for (place, member) in self.members.iter_mut().enumerate() {
            match places.get(&member.direction.entries[..]) {
                Some(&k) => (member.direction.slope, is_new[k]) = (directions[k].slope, false),
                None => gone.push(place),
            }
        }
        let size = directions.len();
        let new = directions
            .into_iter()
            .zip(is_new)
            .filter(|(_, is_new)| *is_new);
        let mut new = Vec::from_iter(new.map(|(direction, _)| self.member(space, direction, len)));
        if gone.len() + new.len() <= size / 8 + 8 {
            gone.into_iter()
                .rev()
                .for_each(|place| drop(self.release(place)));
            return new.into_iter().for_each(|member| self.admit(member));
        }
        gone.into_iter()
            .rev()
            .for_each(|place| drop(self.members.remove(place)));
        self.members.append(&mut new);
        let members = &self.members;
        let entry = |i: usize, j: usize| members[i].direction.dot(&members[j].bent);
        self.factor = UpdatedCholesky::damped(size, entry, |j| members[j].noise);
    }

    /// Puts x exactly on a border that it has all but reached, and keeps every direction on it. The
    /// shortest that would leave it is added to the others that would, and goes.
    fn close(&mut self, border: Border, x: &mut [f64], gradient: &mut [f64]) {
        let rate = |place: usize| self.members[place].direction.towards(border);
        let places = Vec::from_iter((0..self.members.len()).filter(|&place| rate(place) != 0));
        let mut leaving = Vec::from_iter(places.into_iter().rev().map(|place| self.release(place)));
        let shortness = Vec::from_iter(leaving.iter().map(|member| -member.noise));
        let spent = leaving.swap_remove(vector::place_of_largest(&shortness));
        let rate = spent.direction.towards(border);
        // The first correction leaves two numbers so near that their difference is exact.
        for _ in 0..2 {
            spent.direction.add_to(x, -border.sum(x) / f64::from(rate));
        }
        vector::add_scaled(gradient, spent.moved, &spent.bent);
        for mut member in leaving {
            vector::add_scaled(gradient, std::mem::take(&mut member.moved), &member.bent);
            let factor = -member.direction.towards(border) * rate;
            member.direction = member.direction.plus(factor, &spent.direction);
            vector::add_scaled(&mut member.bent, factor.into(), &spent.bent);
            member.pull += f64::from(factor) * spent.pull;
            member.noise += spent.noise;
            self.admit(member);
        }
    }
}

/// Minimises ⟨gradient, d⟩ + ½·scale·⟨d, Gd⟩ plus the penalty, over the move d of x.
pub struct FaceDescent<'a> {
    pub penalty: &'a dyn Polyhedral,
    pub basis: &'a mut Basis,
    pub scale: f64,
    /// The size of F, beside which a fall may be round-off.
    pub size: f64,
    pub x: &'a mut [f64],
    pub gradient: &'a mut [f64],
}

impl Task for FaceDescent<'_> {
    /// By how much the sum fell.
    type Outcome = f64;

    fn run(mut self, space: &impl Space) -> f64 {
        let lengths = |k: usize| space.diagonal(k).sqrt();
        let (mut fall, mut work, mut stall) = (0.0, 0, Stall::new(PATIENCE, 0.0));
        let mut face = Face::at(self.penalty, self.x, &lengths);
        let mut is_optimal = false;
        loop {
            if face.directions.len() > LARGEST_GRAM {
                return fall;
            }
            self.basis.follow(space, face.directions, self.x.len());
            let gained = self.descend(face.borders, &mut work);
            fall += gained;
            let is_idle = stall.is_reached(f64::NAN, gained > LEAST_FALL * self.size);
            if is_optimal || is_idle || work > MOST_WORK || fall > MOST_PROMISED * self.size {
                return fall;
            }
            face = Face::at(self.penalty, self.x, &lengths);
            let mut balanced = self.gradient.to_vec();
            face.balance(&mut balanced, &lengths);
            let larger =
                (self.penalty).face(self.x, &self.penalty.descent(self.x, &balanced), &lengths);
            // One more step then makes up for the raised diagonal.
            is_optimal = larger.directions.len() == face.directions.len();
            face = larger;
        }
    }
}

impl FaceDescent<'_> {
    /// Newton steps, each cut short at a border, until one is whole. Gives the fall.
    fn descend(&mut self, mut borders: Vec<Border>, work: &mut usize) -> f64 {
        let (mut fall, mut moves) = (0.0, vec![0.0; self.x.len()]);
        for member in &mut self.basis.members {
            member.pull = -member.direction.slope - member.direction.dot(self.gradient);
        }
        loop {
            let Basis {
                members, factor, ..
            } = &mut *self.basis;
            let mut steps = Vec::from_iter(members.iter().map(|member| member.pull));
            factor.solve(&mut steps);
            if !vector::norm_inf(&steps).is_finite() {
                break;
            }
            moves.fill(0.0);
            for (member, step) in members.iter().zip(&steps) {
                member.direction.add_to(&mut moves, step / self.scale);
            }
            let reach = |(place, border): (usize, &Border)| {
                let rate = border.sum(&moves);
                (rate < 0.0).then(|| (border.sum(self.x).max(0.0) / -rate, place))
            };
            let first =
                (borders.iter().enumerate().filter_map(reach)).min_by(|a, b| a.0.total_cmp(&b.0));
            let blocked = first.filter(|&(length, _)| length < 1.0);
            let length = blocked.map_or(1.0, |(length, _)| length);
            vector::update(self.x, &moves, |x, moved| x + length * moved);
            for (member, step) in members.iter_mut().zip(steps) {
                fall += length * (1.0 - 0.5 * length) * member.pull * step / self.scale;
                member.pull *= 1.0 - length;
                member.moved += length * step;
            }
            *work += 4 * (members.len().pow(2) + self.x.len());
            let Some((_, place)) = blocked else { break };
            (self.basis).close(borders.swap_remove(place), self.x, self.gradient);
        }
        let members = &mut self.basis.members;
        let moved = Vec::from_iter(
            members
                .iter_mut()
                .map(|member| std::mem::take(&mut member.moved)),
        );
        dense::add_up(|k| &members[k].bent, &moved, self.gradient);
        fall
    }
}
