//! What a user adds to an instance once it is posed: a start, a name, and parts that must be tested.

use super::context::Context;
use super::given::Caller;
use super::loaded::Instance;
use super::side_inputs::SideInputs;
use super::spec::in_flags;
use crate::linalg::Array;
use crate::model::Defaults;
use crate::problem::own::{Own, Trial};
use crate::solver::{Builtin, driver};
use crate::{Error, Result};

/// The steps that go into the hash of a caller's loss and penalty, which lead to where solvers go.
const HASHED_STEPS: usize = 50;

impl Instance {
    /// Starts from the x in a variable or a file, and gives that x.
    pub fn start_from(mut self, name: &str, context: &Context) -> Result<(Self, Array)> {
        let beside_config = context.base.join(name);
        let is_there = self.spec.caller.variable(name).is_none() && beside_config.is_file();
        let place = beside_config.to_str().filter(|_| is_there).unwrap_or(name);
        let mut inputs = SideInputs::new(&self.spec, context);
        let x = inputs.solution("start", place)?.x;
        self.posed.notes.extend(inputs.notes);
        self.posed = self.posed.starting_at(&x).map_err(in_flags)?;
        self.content.add(&self.posed.problem.start());
        self.start = Some(name.to_owned());
        Ok((self, x))
    }

    /// With the caller's name and start, and with its loss and penalty tested there.
    pub fn completed(mut self, context: &Context) -> Result<Self> {
        if self.spec.caller.variable(Caller::START).is_some() {
            let in_own_words = |error| match error {
                Error::Usage(message) => Error::usage(message.replace("--start", "`x0`")),
                error => error,
            };
            (self, _) = (self.start_from(Caller::START, context)).map_err(in_own_words)?;
        }
        if self.spec.caller.own.is_any() {
            self.test_own()?;
        }
        self.name = self.spec.caller.name.clone().unwrap_or(self.name);
        Ok(self)
    }

    fn test_own(&mut self) -> Result<()> {
        let caller = &self.spec.caller;
        let (own, problem) = (&caller.own, &self.posed.problem);
        let is_own = |name: &Option<String>| name.as_deref() == Some(Caller::OWN);
        if !is_own(&self.spec.loss) && !is_own(&self.spec.penalty) {
            return Err(Error::usage(
                "a loss or a penalty of your own needs the model `regression`",
            ));
        }
        problem.check_entries()?;
        let Trial {
            answers, caveats, ..
        } = Trial::run(problem, own)?;
        self.content.add(&answers);
        let accuracy = own.penalty.as_ref().map(|own| own.accuracy);
        self.posed.problem.prox_accuracy = accuracy.filter(|&off| off > 0.0 || !caveats.is_empty());
        self.posed.notes.extend(caveats.iter().cloned());
        self.caveats = caveats;
        let problem = &self.posed.problem;
        if !caller.skips_hash {
            let run = driver::run(problem, &Builtin::auto(), None, HASHED_STEPS, &mut |_| None);
            self.content.add(&run.x);
            self.content.add(&[run.last().objective]);
        }
        let parts = || own.loss.iter().chain(&own.penalty);
        let offers = |own: &Own| {
            let flags = [own.is_convex, own.has_prox].map(f64::from);
            [own.smoothness.unwrap_or(0.0), flags[0], flags[1]]
        };
        parts().for_each(|own| self.content.add(&offers(own)));
        if !problem.is_convex() {
            self.posed.defaults = Defaults::not_convex();
            // A share of the start's residual is met anywhere, if that start is steep enough.
            self.posed.defaults.solve_stop = None;
        }
        Ok(())
    }
}
