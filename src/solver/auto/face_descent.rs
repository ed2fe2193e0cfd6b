//! The exact minimum of a quadratic plus a polyhedral penalty, by a primal active-set method on faces.
//!
//! On a face the penalty is linear, so a Newton step finds the minimum. Where it reaches a border on
//! the way, a direction joins its neighbour or stops. At the minimum of a face, the penalty names a
//! larger one that leads further down. The Cholesky factor of the directions is updated, not rebuilt.

use std::collections::HashMap;

use super::space::{Space, Task};
use super::tuning::{LARGEST_GRAM, LEAST_FALL, MOST_WORK, PATIENCE};
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::{Stall, dense, vector};
use crate::problem::penalty::{Border, Direction, Face, Polyhedral};

struct Member {
    direction: Direction,
    /// G times the direction.
    bent: Vec<f64>,
    /// A bound on the round-off of its own curvature.
    noise: f64,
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
        }
    }

    fn admit(&mut self, member: Member) {
        let others = self.members.iter();
        let mut row = Vec::from_iter(others.map(|other| other.direction.dot(&member.bent)));
        (self.factor).extend(&mut row, member.direction.dot(&member.bent), member.noise);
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
    fn close(&mut self, space: &impl Space, border: Border, x: &mut [f64]) {
        let rate = |place: usize| self.members[place].direction.towards(border);
        let places = Vec::from_iter((0..self.members.len()).filter(|&place| rate(place) != 0));
        let mut leaving = Vec::from_iter(places.into_iter().rev().map(|place| self.release(place)));
        let shortness = Vec::from_iter(leaving.iter().map(|member| -member.noise));
        let spent = leaving
            .swap_remove(vector::place_of_largest(&shortness))
            .direction;
        let rate = spent.towards(border);
        // The first correction leaves two numbers so near that their difference is exact.
        for _ in 0..2 {
            spent.add_to(x, -border.sum(x) / f64::from(rate));
        }
        for Member { direction, .. } in leaving {
            let joined = direction.plus(-direction.towards(border) * rate, &spent);
            let member = self.member(space, joined, x.len());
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
    /// By how much the sum fell; `None` if a face has too many directions.
    type Outcome = Option<f64>;

    fn run(mut self, space: &impl Space) -> Option<f64> {
        let lengths = |k: usize| space.diagonal(k).sqrt();
        let (mut fall, mut work, mut stall) = (0.0, 0, Stall::new(PATIENCE, 0.0));
        let mut face = Face::at(self.penalty, self.x, &lengths);
        let mut is_optimal = false;
        loop {
            if face.directions.len() > LARGEST_GRAM {
                return None;
            }
            self.basis.follow(space, face.directions, self.x.len());
            let gained = self.descend(space, face.borders, &mut work);
            fall += gained;
            let is_idle = stall.is_reached(f64::NAN, gained > LEAST_FALL * self.size);
            if is_optimal || is_idle || work > MOST_WORK {
                return Some(fall);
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
    fn descend(&mut self, space: &impl Space, mut borders: Vec<Border>, work: &mut usize) -> f64 {
        let (mut fall, mut moves) = (0.0, vec![0.0; self.x.len()]);
        loop {
            let Basis {
                members, factor, ..
            } = &*self.basis;
            let downhill =
                |Member { direction, .. }: &Member| -direction.slope - direction.dot(self.gradient);
            let pulls: Vec<f64> = members.iter().map(downhill).collect();
            let mut steps = pulls.clone();
            factor.solve(&mut steps);
            if !vector::norm_inf(&steps).is_finite() {
                return fall;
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
            if length > 0.0 {
                fall += length * (1.0 - 0.5 * length) * vector::dot(&pulls, &steps) / self.scale;
                vector::update(self.x, &moves, |x, moved| x + length * moved);
                vector::scale(&mut steps, length);
                dense::add_up(|k| &members[k].bent, &steps, self.gradient);
            }
            *work += members.len() * (4 * members.len() + self.x.len());
            match blocked {
                Some((_, place)) => self.basis.close(space, borders.swap_remove(place), self.x),
                None => return fall,
            }
        }
    }
}
