//! `proxbench client`

use std::path::PathBuf;
use std::process::ExitCode;

use super::Console;
use crate::atomic;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    language: Language,
    /// The folder to write them into
    dir: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    Python,
    #[value(alias = "matlab")]
    Octave,
}

macro_rules! client_files {
    ($folder:literal: $($name:literal),*) => {
        [$(($name, include_str!(concat!("../../clients/", $folder, "/", $name)))),*]
    };
}

pub fn run(args: &Args, console: &Console) -> Result<ExitCode> {
    let (files, interpreter): (_, &[&str]) = match args.language {
        Language::Python => (
            client_files!("python": "proxbench_client.py", "fista_example.py"),
            &["python3"],
        ),
        Language::Octave => (
            client_files!("octave": "proxbench_client.m", "fista_example.m"),
            &["octave-cli", "-q"],
        ),
    };
    let files = files.map(|(name, text)| (args.dir.join(name), text));
    if let Some((path, _)) = files
        .iter()
        .find(|(path, text)| std::fs::read(path).is_ok_and(|found| found != text.as_bytes()))
    {
        return Err(Error::file(
            path,
            "exists with other content, and is left as it is; move it, or name another folder",
        ));
    }
    std::fs::create_dir_all(&args.dir).map_err(|source| Error::io(&args.dir, source))?;
    for (path, text) in &files {
        atomic::write(path, |file| file.write_all(text.as_bytes()))?;
    }
    let example = files[1].0.to_string_lossy();
    let solver = format!(
        "mine={}",
        shell_words::join(interpreter.iter().copied().chain([&*example]))
    );
    let command = shell_words::join(["proxbench", "bench", "sparco3", "--external", &solver]);
    console.print(format!(
        "Wrote {} and {example}. Put the example in a table with:\n\n  {command}",
        files[0].0.display()
    ))?;
    Ok(ExitCode::SUCCESS)
}
