//! `proxbench compare`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::{Console, FELL_SHORT};
use crate::batch::{COMPARE_FILE, State, Store};
use crate::comparison::{self, Comparison, Verdict, csv_file, text};
use crate::report::escape::printable;
use crate::report::folder::Folder;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// The result folder of a `bench` or a `batch`
    dir: PathBuf,
    /// Your own CSV, or another result folder, in place of the published tables
    #[arg(long, value_name = "FILE|DIR")]
    against: Option<PathBuf>,
    /// Exit with status 3 if a cell differs with no reason given, or an experiment failed
    #[arg(long)]
    strict: bool,
}

pub fn run(args: &Args, console: &Console) -> Result<ExitCode> {
    let store = Store::open(&args.dir)?;
    let comparisons = match &args.against {
        None => store
            .subjects()
            .iter()
            .filter_map(|(_, subject)| comparison::with_published(subject).transpose())
            .collect::<Result<_>>()?,
        Some(other) if other.is_dir() => with_other_run(&store, other)?,
        Some(file) => with_csv(&store, file)?,
    };
    let findings = || {
        comparisons
            .iter()
            .flat_map(|comparison: &Comparison| &comparison.findings)
    };
    if findings().next().is_none() {
        return Err(Error::file(&args.dir, match &args.against {
            None => "repeats no published table; compare it with your own CSV or another run by --against".to_owned(),
            Some(other) => format!("has no experiment, solver and checkpoint in common with {}", other.display()),
        }));
    }
    let expected = if args.against.is_some() {
        "expected"
    } else {
        "published"
    };
    let mut parts = vec![text::of_all(&comparisons, expected)];
    let unfinished = store
        .index
        .experiments
        .iter()
        .filter(|entry| !entry.state.has_results());
    parts.extend(unfinished.map(|entry| {
        printable(&format!(
            "{} is not compared: it {}.",
            entry.name,
            match entry.state {
                State::Skipped => "was skipped",
                _ => "failed",
            }
        ))
    }));
    parts.push(format!("In all: {}.", text::tally(&comparisons)));
    let printed = console.print(parts.join("\n\n"));
    Folder::open(&args.dir)?.add(&[(COMPARE_FILE.to_owned(), csv_file::write(&comparisons)?)])?;
    let falls_short = findings().any(|finding| finding.verdict == Verdict::Differs)
        || store.count(State::Failed) > 0;
    printed.map(|()| {
        ExitCode::from(if args.strict && falls_short {
            FELL_SHORT
        } else {
            0
        })
    })
}

/// Experiments are paired by name, or with each other if each side has one.
fn with_other_run(store: &Store, folder: &Path) -> Result<Vec<Comparison>> {
    let other = Store::open(folder)?;
    let (ours, theirs) = (store.subjects(), other.subjects());
    let is_one_pair = ours.len() == 1 && theirs.len() == 1;
    let compare = |(_, subject): &(_, comparison::Trials)| {
        let (_, twin) = theirs
            .iter()
            .find(|(_, twin)| is_one_pair || twin.name == subject.name)?;
        Some(subject.against(&folder.display().to_string(), &twin.as_expected()))
    };
    Ok(ours.iter().filter_map(compare).collect())
}

fn with_csv(store: &Store, file: &Path) -> Result<Vec<Comparison>> {
    let cells = csv_file::read_expected(file)?;
    let subjects = store.subjects();
    let named = || {
        cells
            .iter()
            .filter_map(|(experiment, _)| experiment.as_deref())
    };
    if subjects.len() > 1 && named().count() < cells.len() {
        return Err(Error::file(
            file,
            "needs a column `experiment`, as the batch has several",
        ));
    }
    let is_one_pair = subjects.len() == 1 && named().min() == named().max();
    let compare = |(_, subject): &(_, comparison::Trials)| {
        let own = cells
            .iter()
            .filter(|(experiment, _)| is_one_pair || experiment.as_deref() == Some(subject.name));
        let expected: Vec<_> = own.map(|(_, cell)| cell.clone()).collect();
        (!expected.is_empty()).then(|| subject.against(&file.display().to_string(), &expected))
    };
    Ok(subjects.iter().filter_map(compare).collect())
}
