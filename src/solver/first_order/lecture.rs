//! The methods of the lecture "Fast proximal gradient methods", in its form with θ and v.
//!
//! All start a step from y = (1 − θ)x + θv.
//! - FISTA: x⁺ = prox(y − μ∇f(y)), v⁺ = x + (x⁺ − x)/θ.
//! - The descent version keeps x where that step would raise F.
//! - Nesterov's second method: v⁺ = prox_{μ/θ}(v − μ/θ·∇f(y)), x⁺ = (1 − θ)x + θv⁺.
//!
//! With a fixed μ, or one that only shrinks (method 1), θ = 2/(k + 1). Method 2 starts each step
//! from the first μ again, and takes θ from μ′θ² = μθ′²(1 − θ).

use std::mem::swap;

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{BETA, Domain, EVERY, L0, MU0, Parameter, Parameters, SHRINK};
use crate::solver::parts::line_search::{GrowthSchedule, StepLength};
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::parts::secant::generous_length;
use crate::solver::{Kept, Oracle, Solver, Step};

pub const SEARCH: Parameter = Parameter::new(
    "search",
    Domain::Choice(&["fixed", "1", "2"]),
    "a fixed μ = 1/L, or line search method 1 or 2 (1)",
);

pub const FISTA_FIXED: Entry = Entry {
    name: "fista-fixed",
    label: "FISTA fixed",
    summary: "FISTA with θ = 2/(k + 1) and μ = 1/L",
    needs: &[Need::Gradient, Need::Lipschitz],
    parameters: &[MU0, L0],
    start: |oracle, given| start(oracle, given, Update::Fista, "fixed"),
};

pub const FISTA_METHOD1: Entry = Entry {
    name: "fista-method1",
    label: "FISTA method 1",
    summary: "FISTA with θ = 2/(k + 1) and a μ that only shrinks",
    needs: &[Need::Gradient],
    parameters: &[MU0, L0, BETA, SHRINK],
    start: |oracle, given| start(oracle, given, Update::Fista, "1"),
};

pub const FISTA_METHOD2: Entry = Entry {
    name: "fista-method2",
    label: "FISTA method 2",
    summary: "FISTA that searches from the first μ at every step",
    needs: &[Need::Gradient],
    parameters: &[MU0, L0, BETA, SHRINK, EVERY],
    start: |oracle, given| start(oracle, given, Update::Fista, "2"),
};

pub const FISTA_DESCENT: Entry = Entry {
    name: "fista-descent",
    label: "FISTA descent",
    summary: "FISTA whose objective never rises",
    needs: &[Need::Gradient],
    parameters: &[MU0, L0, BETA, SHRINK, SEARCH],
    start: |oracle, given| start(oracle, given, Update::Descent, "1"),
};

pub const NESTEROV2: Entry = Entry {
    name: "nesterov2",
    label: "Nesterov 2",
    summary: "Nesterov's second method, whose points are all feasible",
    start: |oracle, given| start(oracle, given, Update::Second, "1"),
    ..FISTA_DESCENT
};

#[derive(PartialEq)]
enum Update {
    Fista,
    Descent,
    Second,
}

enum Search {
    Fixed,
    Shrinking,
    /// Method 2, from this μ at every step.
    Afresh(f64),
    /// Method 2, from the last μ, grown as in FISTA-BKTR.
    Growing(GrowthSchedule),
}

struct Lecture {
    update: Update,
    search: Search,
    x: Point,
    v: Point,
    next_v: Point,
    prox: ProxStep,
    length: StepLength,
    steps: usize,
    /// μ/θ² of the last step.
    weight: f64,
    /// F(x), once the descent version has asked for it.
    objective: Option<f64>,
    is_prox_point: bool,
}

fn start(
    oracle: &Oracle,
    parameters: &Parameters,
    update: Update,
    default_search: &str,
) -> Result<Box<dyn Solver>> {
    let search = parameters.choice(&SEARCH).unwrap_or(default_search);
    let length = match search {
        "fixed" => StepLength::new(parameters.fixed_mu(oracle)?, 0.5),
        _ => generous_length(oracle, parameters)?,
    };
    let search = match (search, parameters.count(&EVERY)) {
        ("fixed", _) => Search::Fixed,
        ("1", _) => Search::Shrinking,
        (_, None) => Search::Afresh(length.mu),
        (_, period) => Search::Growing(GrowthSchedule::new(period)),
    };
    let x = Point::start(oracle);
    Ok(Box::new(Lecture {
        update,
        search,
        v: x.clone(),
        next_v: x.clone(),
        x,
        prox: ProxStep::new(oracle),
        length,
        steps: 0,
        weight: 0.0,
        objective: None,
        is_prox_point: false,
    }))
}

impl Lecture {
    fn theta(&self) -> f64 {
        match self.search {
            Search::Fixed | Search::Shrinking => 2.0 / (self.steps as f64 + 2.0),
            _ => 2.0 / (1.0 + (1.0 + 4.0 * self.weight / self.length.mu).sqrt()),
        }
    }

    /// Puts the candidate for x⁺ into the trial point. A θ that is not new leaves y where it is.
    fn try_step(&mut self, oracle: &Oracle, theta: f64, is_theta_new: bool) {
        let (anchor, mu) = match self.update {
            Update::Second => (Some(&self.v.x[..]), self.length.mu / theta),
            _ => (None, self.length.mu),
        };
        if is_theta_new {
            self.prox.base.set_between(&self.x, &self.v, theta);
            self.prox.take_from(oracle, anchor, mu);
        } else {
            self.prox.retake_from(oracle, anchor, mu);
        }
        if self.update == Update::Second {
            swap(&mut self.next_v, &mut self.prox.trial);
            self.prox.trial.set_between(&self.x, &self.next_v, theta);
        } else {
            self.next_v
                .set_between(&self.x, &self.prox.trial, theta.recip());
        }
    }

    fn is_trial_no_worse(&mut self, oracle: &Oracle) -> bool {
        let objective = |point: &Point| oracle.loss(&point.image) + oracle.penalty(&point.x);
        let before = self.objective.unwrap_or_else(|| objective(&self.x));
        let after = objective(&self.prox.trial);
        self.objective = Some(after.min(before));
        after <= before
    }
}

impl Solver for Lecture {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let mut theta = self.theta();
        self.try_step(oracle, theta, true);
        while !matches!(self.search, Search::Fixed)
            && !self.prox.stands(oracle, &mut self.length, 0.0)?
        {
            let before = std::mem::replace(&mut theta, self.theta());
            self.try_step(oracle, theta, theta != before);
        }
        swap(&mut self.v, &mut self.next_v);
        let moves = self.update != Update::Descent || self.is_trial_no_worse(oracle);
        if moves {
            swap(&mut self.x, &mut self.prox.trial);
        }
        self.is_prox_point = moves && self.update != Update::Second;
        self.steps += 1;
        self.weight = self.length.mu / (theta * theta);
        let step = self.length.accept().with_t(theta.recip());
        match &mut self.search {
            Search::Afresh(first_mu) => self.length.set(*first_mu),
            Search::Growing(schedule) => schedule.after(&step, &mut self.length),
            Search::Fixed | Search::Shrinking => {}
        }
        Ok(step)
    }

    fn x(&self) -> &[f64] {
        &self.x.x
    }

    fn kept(&self) -> Kept<'_> {
        match self.is_prox_point {
            true => Kept::stepped(&self.x, &self.prox),
            false => Kept::image(&self.x),
        }
    }
}
