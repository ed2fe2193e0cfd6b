//! The built-in instances.

mod optdigits;
mod sparco;
mod stand_ins;

use super::spec::refuse_unused;
use super::{Context, Instance, Provenance, Spec};
use crate::Result;
use crate::linalg::Random;

pub const RECIPES: &[&Recipe] = &[
    &stand_ins::SPEAR10,
    &stand_ins::SPEAR3,
    &stand_ins::BDATA1,
    &sparco::SPARCO2,
    &sparco::SPARCO3,
    &sparco::SPARCO9,
    &sparco::SPARCO10,
    &optdigits::OPTDIGITS,
];

const DEFAULT_SEED: u64 = 1;

pub struct Recipe {
    pub name: &'static str,
    pub provenance: Provenance,
    pub summary: &'static str,
    build: fn(Order) -> Result<Instance>,
}

/// What a recipe is given to make an instance from.
struct Order<'a> {
    recipe: &'a Recipe,
    spec: &'a Spec,
    context: &'a Context,
}

impl Recipe {
    pub fn named(name: &str) -> Option<&'static Self> {
        RECIPES
            .iter()
            .copied()
            .find(|recipe| recipe.name.eq_ignore_ascii_case(name))
    }

    pub fn is_random(&self) -> bool {
        matches!(self.provenance, Provenance::Generated | Provenance::StandIn)
    }

    pub(super) fn load(&self, spec: &Spec, context: &Context) -> Result<Instance> {
        let built_in = format!("the built-in instance `{}`", self.name);
        refuse_unused("matrix", spec.matrix.is_some(), &built_in)?;
        refuse_unused("rhs", spec.rhs.is_some(), &built_in)?;
        refuse_unused("truth", spec.truth.is_some(), &built_in)?;
        refuse_unused("transpose", spec.transpose, &built_in)?;
        refuse_unused("seed", spec.seed.is_some() && !self.is_random(), &built_in)?;
        let mut instance = (self.build)(Order {
            recipe: self,
            spec,
            context,
        })?;
        instance.spec.instance = self.name.to_owned();
        if instance.provenance == self.provenance && self.is_random() {
            instance.spec.seed.get_or_insert(DEFAULT_SEED);
        }
        Ok(instance)
    }
}

impl Order<'_> {
    fn random(&self) -> Random {
        Random::new(self.spec.seed.unwrap_or(DEFAULT_SEED))
    }

    fn fill(&self, data: super::regression::Regression) -> Result<Instance> {
        data.into_instance(self.recipe.name, self.recipe.provenance, self.spec)
    }
}
