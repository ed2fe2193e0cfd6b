//! Built-in recipes and files, to a model's arrays and settings, with a provenance.

pub mod catalogue;
mod completed;
mod content;
mod context;
pub mod dataset;
pub mod download;
mod draft;
mod file;
mod given;
mod in_memory;
mod loaded;
pub mod memory;
mod readers;
mod recipes;
mod side_inputs;
mod spec;
mod stored_solution;

use std::path::Path;

pub use context::{Context, IN_DATA_FOLDER};
pub use given::Arrays;
pub use loaded::Instance;
pub use readers::MODELS;
pub use recipes::{RECIPES, Recipe};
pub use side_inputs::SideInputs;
pub use spec::{Limit, Spec, in_flags};

use crate::{Error, Result};
use draft::{Draft, is_png};
use file::InputFile;
use spec::refuse_unused;

impl Spec {
    /// Refuses what is wrong whatever the data, before any is read.
    pub fn check(&self) -> Result<()> {
        self.model
            .as_deref()
            .map(readers::reader_named)
            .transpose()?;
        self.check_values()
    }
}

impl Instance {
    /// A built-in instance, or else a file.
    pub fn load(spec: &Spec, context: &Context) -> Result<Self> {
        spec.check()?;
        let spec = &spec.with_files_under(&context.base);
        if let Some(recipe) = Recipe::named(&spec.instance) {
            return recipe.load(spec, context);
        }
        if let Some(file) = spec.instance.strip_prefix(IN_DATA_FOLDER) {
            return load_file(
                &catalogue::data_file(&context.data_dir, file)?,
                spec,
                context,
            );
        }
        let path = context.base.join(&spec.instance);
        let is_bare_word =
            Path::new(&spec.instance).extension().is_none() && !spec.instance.contains(['/', '\\']);
        if is_bare_word && !path.exists() {
            let names = RECIPES.iter().map(|recipe| recipe.name);
            let remedy = match crate::error::nearest(&spec.instance, names) {
                Some(guess) => format!("did you mean `{guess}`?"),
                None => "`proxbench list` shows the built-in ones".to_owned(),
            };
            return Err(Error::file(
                path,
                format!("no such file or built-in instance; {remedy}"),
            ));
        }
        load_file(&path, spec, context)
    }
}

fn load_file(path: &Path, spec: &Spec, context: &Context) -> Result<Instance> {
    if spec.model.is_none() && is_png(path) {
        return Err(Error::file(
            path,
            "is a picture; say what to do with it, as in --model denoising or --model deblurring",
        ));
    }
    let model = readers::reader_named(spec.model.as_deref().unwrap_or("regression"))?;
    let input = InputFile {
        path,
        arrays: None,
        selection: spec.selection(context),
        subject: format!("the model `{}`", model.name),
    };
    let is_seed_idle = spec.seed.is_some() && !model.starts_at_random && !spec.is_cross_validated;
    refuse_unused(
        "seed",
        is_seed_idle,
        &format!("a file and {}", input.subject),
    )?;
    let mut draft = Draft::of_file(path, spec);
    draft.spec.model = Some(model.name.to_owned());
    (model.read)(input, draft).map_err(|error| file::blame(path, error))
}
