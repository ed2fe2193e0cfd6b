//! Slurm's commands, and what the user's options for `sbatch` mean for them.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{Error, Result};

/// Slurm's own default of MaxArraySize.
const USUAL_ARRAY_LIMIT: usize = 1001;
/// The short options of `sbatch` that take no value, and so may share a word with others.
const SWITCHES: &str = "hHOQsvVW";

pub struct Job {
    pub number: u64,
    /// Told only if the user has named clusters.
    pub cluster: Option<String>,
}

/// The user's options, as they go to each call.
pub struct Sbatch {
    options: Vec<String>,
    clusters: Option<String>,
}

impl Sbatch {
    /// Leaves out `--quiet`, with which `sbatch` does not tell the job's number.
    pub fn new(given: &[String]) -> Result<Self> {
        let from_environment = ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"].map(std::env::var);
        let mut clusters = from_environment.into_iter().flatten().next();
        let mut options = Vec::new();
        for (k, word) in given.iter().enumerate() {
            let (switches, option, value) = parts(word);
            // A long option may be cut short.
            let is =
                |long: &str, shortest: usize| option.len() >= shortest && long.starts_with(option);
            if option == "a" || is("--array", 4) {
                return Err(Error::usage(
                    "proxbench lays out the array itself; shape it with --array-size and \
                     --array-throttle, before the `--`",
                ));
            } else if is("--wrap", 4) {
                return Err(Error::usage("--wrap would replace the batch; leave it out"));
            } else if option == "M" || option == "--cluster" || option == "--clusters" {
                clusters = value
                    .or(given.get(k + 1).map(String::as_str))
                    .map(String::from);
            }
            let word = word.replacen(switches, &switches.replace('Q', ""), 1);
            if !is("--quiet", 4) && (word != "-" || switches.is_empty()) {
                options.push(word);
            }
        }
        let clusters = clusters.filter(|names| !names.is_empty());
        Ok(Self { options, clusters })
    }

    /// The most elements that an array may have, on whichever cluster gets it.
    pub fn array_limit(&self) -> usize {
        let limit = |cluster: Option<&str>| {
            let mut command = Command::new("scontrol");
            command.args(cluster.map(|name| format!("--clusters={name}")));
            let config = command.args(["show", "config"]).output();
            limit_in(&String::from_utf8_lossy(
                &config.map_or(Vec::new(), |o| o.stdout),
            ))
        };
        // `scontrol` asks one cluster at a time.
        let named = self.clusters.iter().flat_map(|names| names.split(','));
        named
            .map(Some)
            .map(limit)
            .min()
            .unwrap_or_else(|| limit(None))
    }

    /// Submits a script that runs in `folder`. Our own options come last, so that they hold.
    pub fn submit(&self, folder: &Path, own: &[String], script: &str) -> Result<Job> {
        let mut command = Command::new("sbatch");
        command
            .arg("--job-name=proxbench")
            .args(&self.options)
            .args(own);
        command.arg("--parsable").arg("--chdir").arg(folder);
        // It would make an array of the summary too.
        command.env_remove("SBATCH_ARRAY_INX");
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().map_err(|cause| {
            Error::data(format!(
                "`sbatch` could not be started: {cause}. Use --slurm on a machine that can submit to Slurm"
            ))
        })?;
        // If it has refused its options and left, its own message says more than the broken pipe.
        let _ = (child.stdin.take()).map(|mut input| input.write_all(script.as_bytes()));
        let output = (child.wait_with_output()).map_err(|source| Error::io("sbatch", source))?;
        // With `--wait` the exit status is the job's, so only the number shows that there is one.
        let printed = String::from_utf8_lossy(&output.stdout);
        printed.lines().rev().find_map(job_in).ok_or_else(|| {
            let cause = String::from_utf8_lossy(&output.stderr).trim().to_owned();
            let is_limit = ["MaxSubmit", "job array specification", "temporarily unable"];
            let remedy = match is_limit.iter().any(|mark| cause.contains(mark)) {
                true => ". If the cluster limits submitted jobs, give a smaller --array-size",
                false => "",
            };
            Error::data(format!("`sbatch` gave no job: {cause}{remedy}"))
        })
    }

    /// The options of a job that waits for `job`. Its number means something only on its cluster.
    pub fn after(&self, job: &Job) -> Vec<String> {
        let cluster = job.cluster.as_ref().filter(|_| self.clusters.is_some());
        let cluster = cluster.map(|name| format!("--clusters={name}"));
        let dependency = format!("--dependency=afterany:{}", job.number);
        cluster.into_iter().chain([dependency]).collect()
    }
}

/// The switches that a word begins with, its option (`--long`, or a letter), and an attached value.
fn parts(word: &str) -> (&str, &str, Option<&str>) {
    if word.starts_with("--") {
        let (option, value) = word.split_once('=').unzip();
        return ("", option.unwrap_or(word), value);
    }
    let letters = word.strip_prefix('-').unwrap_or_default();
    let rest = letters.trim_start_matches(|letter| SWITCHES.contains(letter));
    let (option, value) = rest.split_at(rest.chars().next().map_or(0, char::len_utf8));
    let switches = &letters[..letters.len() - rest.len()];
    (switches, option, Some(value).filter(|v| !v.is_empty()))
}

/// `12` or `12;cluster`.
fn job_in(line: &str) -> Option<Job> {
    let mut fields = line.trim().split(';');
    Some(Job {
        number: fields.next()?.parse().ok()?,
        cluster: fields.next().map(String::from),
    })
}

fn limit_in(config: &str) -> usize {
    let setting = |name: &str| {
        let value = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        let digits = value.split(|c: char| !c.is_ascii_digit()).next()?;
        digits.parse::<usize>().ok()
    };
    let size = setting("MaxArraySize").unwrap_or(USUAL_ARRAY_LIMIT);
    size.min(setting("max_array_tasks").unwrap_or(size)).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn given(words: &str) -> Result<Sbatch> {
        Sbatch::new(&words.split(' ').map(String::from).collect::<Vec<_>>())
    }

    #[test]
    fn the_array_limit_is_the_tighter_of_two_settings() {
        assert_eq!(limit_in(""), 1001);
        assert_eq!(limit_in("MaxArraySize     = 40\nMaxJobCount = 9"), 40);
        let both = "MaxArraySize = 40\nSchedulerParameters = defer,max_array_tasks=7,x=1";
        assert_eq!(limit_in(both), 7);
    }

    #[test]
    fn every_spelling_of_an_option_is_known() {
        for words in [
            "--clusters=b",
            "--cluster b",
            "-M b",
            "-Mb",
            "-HMb",
            "-Ma -Mb",
        ] {
            assert_eq!(given(words).unwrap().clusters.as_deref(), Some("b"));
        }
        let quiet = given("--quiet -Q --qui -HQ -QpQ --qos=Q -JQ Q").unwrap();
        assert_eq!(quiet.options.join(" "), "-H -pQ --qos=Q -JQ Q");
        for words in ["--array=0-3", "-a 1", "-Ha1", "--arr 2", "--wrap=ls"] {
            assert!(given(words).is_err(), "{words}");
        }
    }
}
