//! What a comparison found.

use super::verdict::Likeness;
use super::{Expected, Metric, Spread, Verdict};
use crate::benchmark::Provenance;

/// One cell of a comparison.
pub struct Finding {
    pub expected: Expected,
    pub measured: String,
    pub reached: bool,
    /// If there were several trials, of which `measured` is the mean.
    pub spread: Option<Spread>,
    pub verdict: Verdict,
    pub note: String,
}

pub struct Comparison {
    pub experiment: String,
    pub provenance: Provenance,
    pub likeness: Likeness,
    pub trials: usize,
    /// Where the expected numbers are from.
    pub source: String,
    /// Whether the experiment has the name of that published table, as in the shipped configs.
    pub is_by_name: bool,
    /// What a reader should know of them.
    pub remarks: Vec<String>,
    pub findings: Vec<Finding>,
}

/// A verdict as a reader first sees it.
#[derive(Clone, Copy, PartialEq)]
pub enum Grade {
    Exact,
    Near,
    Explained,
    Unlike,
}

impl Grade {
    pub const ALL: [Self; 4] = [Self::Exact, Self::Near, Self::Explained, Self::Unlike];

    pub fn name(self) -> &'static str {
        ["exact", "near", "explained", "unlike"][self as usize]
    }

    pub fn mark(self) -> &'static str {
        ["=", "≈", "*", "≠"][self as usize]
    }
}

impl Finding {
    /// Only the same data can give an exact number; on other data that is chance.
    pub fn grade(&self) -> Option<Grade> {
        let is_exact = match self.expected.metric {
            Metric::Order => false,
            metric if metric.is_count() => self.expected.value() == self.measured.parse().ok(),
            _ => true,
        };
        Some(match self.verdict {
            Verdict::Match if is_exact && self.spread.is_none() => Grade::Exact,
            Verdict::Match | Verdict::Similar => Grade::Near,
            Verdict::Explained => Grade::Explained,
            Verdict::Differs | Verdict::Unlike => Grade::Unlike,
            Verdict::NotJudged => return None,
        })
    }

    /// Whether the expected count lies in the range of the trials. A trial that did not get
    /// there leaves the range open above, and says nothing of its lower end.
    pub fn is_in_range(&self) -> Option<bool> {
        let spread = self.spread.filter(|_| self.expected.metric.is_count())?;
        Some(
            match self.expected.value().filter(|_| self.expected.reached) {
                Some(value) => {
                    spread.lowest_reached <= value && (value <= spread.high || !spread.is_reached())
                }
                None => !spread.is_reached(),
            },
        )
    }
}
