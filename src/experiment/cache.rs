//! Finished work, kept under a hash of the data, the settings and the version.
//!
//! An entry is a checksum, a line of JSON, and then numbers as little-endian `f64`. One that is
//! missing or damaged is simply computed again.

use std::cell::Cell;
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::atomic;
use crate::benchmark::{Column, Finish, Memory, Optimum, Subject};
use crate::solver::driver::{Calls, Record, Run};
use crate::solver::{Status, Step};
use crate::{Error, Result};

const RECORD_LEN: usize = 10;

pub struct Cache {
    folder: PathBuf,
    shares_machine: bool,
    computed: Cell<usize>,
    has_shared_times: Cell<bool>,
}

#[derive(Serialize, Deserialize)]
struct Ending {
    status: Status,
    message: Option<String>,
    final_step: Option<usize>,
    measure: Option<f64>,
    cols: usize,
    records: usize,
    columns: Vec<String>,
    shared_machine: bool,
}

pub fn key(what: &Value) -> String {
    let text = format!("{} {what}", env!("CARGO_PKG_VERSION"));
    blake3::hash(text.as_bytes()).to_hex()[..32].to_owned()
}

impl Cache {
    /// `shares_machine` says whether other experiments run beside the new work.
    pub fn new(folder: PathBuf, shares_machine: bool) -> Self {
        Self {
            folder,
            shares_machine,
            computed: Cell::new(0),
            has_shared_times: Cell::new(shares_machine),
        }
    }

    /// The solver runs that were made, not read back.
    pub fn computed(&self) -> usize {
        self.computed.get()
    }

    /// Whether any run, made or read back, may have been timed beside others.
    pub fn has_shared_times(&self) -> bool {
        self.has_shared_times.get()
    }

    pub(super) fn shelf(&self, subject: &Subject) -> Shelf<'_> {
        // These only say where the numbers lie.
        let mut settings = subject.settings.clone();
        for place in ["instance", "matrix", "rhs", "truth", "transpose", "start"] {
            settings.shift_remove(place);
        }
        Shelf {
            cache: self,
            problem: json!([subject.hash, settings]),
        }
    }
}

/// The part of a cache that is about one problem.
pub struct Shelf<'a> {
    cache: &'a Cache,
    problem: Value,
}

impl Shelf<'_> {
    fn path(&self, work: &Value) -> PathBuf {
        self.cache.folder.join(key(&json!([self.problem, work])))
    }

    fn read<H: DeserializeOwned>(&self, work: &Value) -> Option<(H, Vec<f64>)> {
        let bytes = std::fs::read(self.path(work)).ok()?;
        let (checksum, body) = bytes.split_first_chunk::<32>()?;
        let line_end = body
            .iter()
            .position(|&byte| byte == b'\n')
            .filter(|_| blake3::hash(body) == *checksum)?;
        let numbers = body[line_end + 1..]
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f64::from_le_bytes(bytes));
        Some((
            serde_json::from_slice(&body[..line_end]).ok()?,
            numbers.collect(),
        ))
    }

    fn write(
        &self,
        work: &Value,
        header: &impl Serialize,
        numbers: impl Iterator<Item = f64>,
    ) -> Result<()> {
        let mut body = serde_json::to_vec(header).map_err(Error::data)?;
        body.push(b'\n');
        body.extend(numbers.flat_map(f64::to_le_bytes));
        let folder = &self.cache.folder;
        std::fs::create_dir_all(folder).map_err(|source| Error::io(folder, source))?;
        atomic::write(&self.path(work), |out| {
            out.write_all(blake3::hash(&body).as_bytes())?;
            out.write_all(&body)
        })
    }
}

impl Memory for Shelf<'_> {
    fn optimum(&self, work: &Value) -> Option<Optimum> {
        Some(self.read(work)?.0)
    }

    fn keep_optimum(&self, work: &Value, optimum: &Optimum) -> Result<()> {
        self.write(work, optimum, std::iter::empty())
    }

    fn finish(&self, work: &Value) -> Option<Finish> {
        let (header, numbers): (Ending, _) = self.read(work)?;
        let (x, rest) = numbers.split_at_checked(header.cols)?;
        let (records, columns) = rest.split_at_checked(header.records * RECORD_LEN)?;
        let columns = header.columns.iter().zip(columns.chunks(header.records));
        let columns = columns.map(|(name, values)| Column::new(name, values.to_vec()));
        let run = Run {
            status: header.status,
            message: header.message,
            trace: records.as_chunks().0.iter().map(unpack).collect(),
            x: x.to_vec(),
            is_counted: true,
        };
        self.cache
            .has_shared_times
            .update(|so_far| so_far || header.shared_machine);
        Some(Finish {
            run,
            final_step: header.final_step,
            measure: header.measure,
            columns: columns.collect(),
        })
    }

    fn keep_finish(&self, work: &Value, finish: &Finish) -> Result<()> {
        let (run, columns) = (&finish.run, || finish.columns.iter());
        let header = Ending {
            status: run.status,
            message: run.message.clone(),
            final_step: finish.final_step,
            measure: finish.measure,
            cols: run.x.len(),
            records: run.trace.len(),
            columns: columns().map(|column| column.name.clone()).collect(),
            shared_machine: self.cache.shares_machine,
        };
        self.cache.computed.update(|count| count + 1);
        let numbers = (run.x.iter().copied())
            .chain(run.trace.iter().flat_map(pack))
            .chain(columns().flat_map(|column| column.values.iter().copied()));
        self.write(work, &header, numbers)
    }
}

fn pack(record: &Record) -> [f64; RECORD_LEN] {
    let Record { step, calls, .. } = record;
    [
        record.mult as f64,
        record.objective,
        record.seconds,
        record.shifts.into(),
        step.mu.unwrap_or(f64::NAN),
        step.mu_g.unwrap_or(f64::NAN),
        step.backtracks.into(),
        calls.f as f64,
        calls.gradient as f64,
        calls.prox as f64,
    ]
}

fn unpack(numbers: &[f64; RECORD_LEN]) -> Record {
    let [
        mult,
        objective,
        seconds,
        shifts,
        mu,
        mu_g,
        backtracks,
        f,
        gradient,
        prox,
    ] = *numbers;
    let known = |value: f64| (!value.is_nan()).then_some(value);
    Record {
        mult: mult as u64,
        objective,
        seconds,
        shifts: shifts as u32,
        step: Step {
            mu: known(mu),
            mu_g: known(mu_g),
            backtracks: backtracks as u32,
            ..Step::default()
        },
        calls: Calls {
            f: f as u64,
            gradient: gradient as u64,
            prox: prox as u64,
        },
    }
}
