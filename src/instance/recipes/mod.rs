//! The built-in instances.

mod covariance;
mod examples;
mod field_guide;
mod images;
mod lecture;
mod matlab;
mod optdigits;
mod planted;
mod slides;
mod sparco;
mod square_root;
mod stand_ins;

use std::sync::LazyLock;

use super::draft::{DEFAULT_SEED, Draft};
use super::readers::regression;
use super::spec::refuse_unused;
use super::{Context, Instance, Spec};
use crate::Result;
use crate::benchmark::Provenance;
use crate::linalg::Random;
use crate::model::regression::Regression;

/// These, and then the example of each loss and penalty that has one.
pub static RECIPES: LazyLock<Vec<Recipe>> = LazyLock::new(|| {
    LISTED
        .iter()
        .map(|&recipe| recipe.clone())
        .chain(examples::all())
        .collect()
});

const LISTED: &[&Recipe] = &[
    &stand_ins::SPEAR10,
    &stand_ins::SPEAR3,
    &stand_ins::BDATA1,
    &sparco::SPARCO1,
    &sparco::SPARCO2,
    &sparco::SPARCO3,
    &sparco::SPARCO4,
    &sparco::SPARCO5,
    &sparco::SPARCO6,
    &sparco::SPARCO7,
    &sparco::SPARCO8,
    &sparco::SPARCO9,
    &sparco::SPARCO10,
    &images::SPARCO701,
    &sparco::SPARCO902,
    &sparco::SPARCO903,
    &optdigits::OPTDIGITS,
    &square_root::HOUSING,
    &square_root::ABALONE,
    &square_root::CPUSMALL,
    &lecture::LOG_SUM_EXP,
    &lecture::BOX_QP,
    &lecture::L1_LEAST_SQUARES,
    &field_guide::LASSO_100,
    &field_guide::LASSO_500,
    &field_guide::BPDN_100,
    &field_guide::BPDN_500,
    &field_guide::SPARSE_LOGISTIC,
    &field_guide::MMV,
    &field_guide::DEMOCRATIC,
    &field_guide::ONE_BIT_COMPLETION,
    &field_guide::TV_DENOISING,
    &field_guide::SVM,
    &field_guide::PHASELIFT,
    &field_guide::NMF,
    &field_guide::MAX_CUT,
    &slides::GROUP_LASSO,
    &slides::MATRIX_COMPLETION,
    &slides::ROBUST_PCA,
    &slides::SVM_L2,
    &slides::SVM_L1,
    &images::DEBLURRING,
    &images::BECK_TEBOULLE,
    &covariance::COVARIANCE,
    &covariance::LYMPH,
    &covariance::ER,
    &covariance::ARABIDOPSIS,
    &covariance::LEUKEMIA,
    &covariance::HEREDITARYBC,
];

#[derive(Clone)]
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
    const fn new(
        name: &'static str,
        provenance: Provenance,
        summary: &'static str,
        build: fn(Order) -> Result<Instance>,
    ) -> Self {
        Self {
            name,
            provenance,
            summary,
            build,
        }
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        RECIPES
            .iter()
            .find(|recipe| recipe.name.eq_ignore_ascii_case(name))
    }

    pub fn is_random(&self) -> bool {
        matches!(self.provenance, Provenance::Generated | Provenance::StandIn)
    }

    pub(super) fn load(&self, spec: &Spec, context: &Context) -> Result<Instance> {
        let built_in = format!("the built-in instance `{}`", self.name);
        refuse_unused("model", spec.model.is_some(), &built_in)?;
        refuse_unused("matrix", spec.matrix.is_some(), &built_in)?;
        refuse_unused("rhs", spec.rhs.is_some(), &built_in)?;
        refuse_unused("truth", spec.truth.is_some(), &built_in)?;
        refuse_unused("transpose", spec.transpose, &built_in)?;
        let reading = spec.reading.first_set();
        refuse_unused(reading.unwrap_or_default(), reading.is_some(), &built_in)?;
        let is_seed_idle = !self.is_random() && !spec.is_cross_validated;
        refuse_unused("seed", spec.seed.is_some() && is_seed_idle, &built_in)?;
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

    fn draft(&self) -> Draft<'static> {
        Draft::new(self.recipe.name, self.recipe.provenance, self.spec)
    }

    fn fill(&self, data: Regression) -> Result<Instance> {
        regression::pose(data, self.draft())
    }
}
