//! `proxbench solve`

mod choice;
mod cross_validation;
mod output;
mod path;
mod printing;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::FELL_SHORT;
pub(super) use output::write_variables;
pub(super) use printing::{gap_in_words, headed_lines};

use super::console::{Console, printable};
use crate::format::{self, png};
use crate::instance::{Context, Instance};
use crate::request::{Outcome, SolveRequest, Solved, Source};
use crate::solver::{Solve, Status};
use crate::{Error, Result, atomic};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("several").args(["count", "rhos", "cv", "folds", "choose"]).multiple(true))]
pub struct Args {
    #[command(flatten)]
    request: SolveRequest,
    /// Where the figure of a path, of --cv or of --choose goes [default: beside --out, or under results/runs/]
    #[arg(long, value_name = "FILE", requires = "several", help_heading = None)]
    figure: Option<PathBuf>,
    /// Write the solution as .csv, .npy, .mat or .h5; an image also as .png
    #[arg(long, value_name = "FILE", help_heading = None)]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, help_heading = None)]
    json: bool,
}

pub fn run(args: &Args, context: &Context, console: &Console) -> Result<ExitCode> {
    match args.picture_out() {
        Some(out) => atomic::check_writable(out)?,
        None => args.out.as_deref().map_or(Ok(()), format::check_output)?,
    }
    let source = Source::Named(args.request.problem.instance.clone());
    let prepared = args.request.clone().prepare(source, context)?;
    let instance = &prepared.instance;
    args.refuse_to_overwrite_inputs(context)?;
    instance.notes.iter().for_each(|note| console.note(note));
    args.refuse_picture_of_no_image(instance)?;
    let figure_file = args.figure_file(instance)?;

    let solved = prepared.run(Solve::new().observer(console.solves()))?;
    solved.doubt().iter().for_each(|note| console.note(note));
    // The files are written whatever becomes of the printing, so that the work is not lost.
    let printed = args.print(&solved, console);
    args.write(&solved, console)?;
    if let Some((file, figure)) = figure_file.zip(solved.figure()) {
        output::write_figure(&file, &figure, console)?;
    }
    printed.map(|()| match solved.status() {
        Status::Converged => ExitCode::SUCCESS,
        _ => ExitCode::from(FELL_SHORT),
    })
}

impl Args {
    fn picture_out(&self) -> Option<&Path> {
        let is_png = |out: &&Path| {
            out.extension()
                .is_some_and(|ending| ending.eq_ignore_ascii_case("png"))
        };
        let is_single = self.request.solving.rhos().is_none();
        self.out.as_deref().filter(is_png).filter(|_| is_single)
    }

    fn refuse_picture_of_no_image(&self, instance: &Instance) -> Result<()> {
        let pictures = || instance.answer(&instance.problem.start()).pictures;
        match self.picture_out().is_some() && pictures().is_empty() {
            true => Err(Error::usage(
                "the solution of this problem is not an image; write it as .csv, .npy, .mat or .h5",
            )),
            false => Ok(()),
        }
    }

    /// A start is no such input: a run may go on from its own last answer.
    fn refuse_to_overwrite_inputs(&self, context: &Context) -> Result<()> {
        let SolveRequest { solving, problem } = &self.request;
        let mut spec = problem.clone();
        let named = [&problem.rhs, &problem.truth, &solving.folds]
            .into_iter()
            .flatten();
        let named = named
            .chain(spec.side_inputs().map(|name| &*name))
            .map(PathBuf::from);
        let inputs: Vec<PathBuf> = named
            .chain([context.file(&problem.instance)])
            .filter_map(|input| input.canonicalize().ok())
            .collect();
        let is_input = |out: &&PathBuf| out.canonicalize().is_ok_and(|out| inputs.contains(&out));
        match self.out.iter().chain(&self.figure).find(is_input) {
            Some(out) => Err(Error::file(
                out,
                "is an input of this problem; write the solution to another file",
            )),
            None => Ok(()),
        }
    }

    fn figure_file(&self, instance: &Instance) -> Result<Option<PathBuf>> {
        let solving = &self.request.solving;
        let kind = match solving.rhos() {
            None => return Ok(None),
            Some(_) if solving.is_cross_validated() => "cv",
            Some(_) => solving.choose.map_or("path", |criterion| criterion.name()),
        };
        output::figure_file(self.figure.as_deref(), self.out.as_deref(), instance, kind).map(Some)
    }

    fn print(&self, solved: &Solved, console: &Console) -> Result<()> {
        let instance = &solved.instance;
        let as_text = |fit, more| console.print(printable(&printing::as_text(instance, fit, more)));
        match (&solved.outcome, self.json) {
            (Outcome::Single(fit), true) => console.print(printing::as_json(instance, fit)),
            (Outcome::Single(fit), false) => as_text(fit, Vec::new()),
            (Outcome::Path(fits), true) => {
                console.print(path::as_json(instance, fits, solved.status()))
            }
            (Outcome::Path(fits), false) => console.print(path::table(instance, fits).to_text()),
            (Outcome::CrossValidated(tried), true) => {
                console.print(cross_validation::as_json(instance, tried))
            }
            (Outcome::CrossValidated(tried), false) => {
                let one_se = self.request.solving.one_se;
                as_text(&tried.fit, cross_validation::lines(tried, one_se))
            }
            (Outcome::Chosen(own), true) => console.print(choice::as_json(instance, own)),
            (Outcome::Chosen(own), false) => as_text(&own.fit, choice::lines(own)),
        }
    }

    fn write(&self, solved: &Solved, console: &Console) -> Result<()> {
        let is_sound = |out: &&Path| {
            (solved.fits().iter())
                .all(|fit| output::is_worth_writing(out, &solved.instance, fit, console))
        };
        let Some(out) = self.out.as_deref().filter(is_sound) else {
            return Ok(());
        };
        match &solved.outcome {
            Outcome::Single(fit) => match self.picture_out().and(fit.answer.pictures.last()) {
                Some((_, picture)) => {
                    let bytes = png::encode(picture)?;
                    atomic::write(out, |file| file.write_all(&bytes))
                }
                None => write_variables(out, &fit.answer.variables, console),
            },
            Outcome::Path(fits) => write_variables(out, &path::variables(fits)?, console),
            Outcome::CrossValidated(tried) => {
                write_variables(out, &cross_validation::variables(tried), console)
            }
            Outcome::Chosen(own) => write_variables(out, &choice::variables(own), console),
        }
    }
}
