//! One error for all the columns that cannot be read as they are asked for, with their flags.

use super::{Kind, Pick, Role, Table, Usage};
use crate::format::fault::{Parsed, refuse};

/// Columns whose cause is spelled out. The flags name the others too.
const EXPLAINED: usize = 12;
/// More columns than this are given to a flag by their numbers.
const NAMED: usize = 60;

#[derive(Clone, Copy, PartialEq)]
enum Obstacle {
    Doubt,
    Flaw,
    Gap,
}

impl Table {
    pub(super) fn check(&self, picks: &[Pick], allow_gaps: bool) -> Parsed<()> {
        let obstacle = |pick: &Pick| Some((*pick, self.obstacle(pick, allow_gaps)?));
        let found: Vec<(Pick, Obstacle)> = picks.iter().filter_map(obstacle).collect();
        if found.is_empty() {
            return Ok(());
        }
        let cause = |&(pick, obstacle): &(Pick, Obstacle)| {
            let column = &self.columns[pick.column];
            match obstacle {
                Obstacle::Doubt => format!("{} may be an index or data", self.label(pick.column)),
                Obstacle::Flaw => column.flaw.clone().unwrap_or_default(),
                Obstacle::Gap => column.gap.clone().unwrap_or_default(),
            }
        };
        let mut causes: Vec<String> = found.iter().take(EXPLAINED).map(cause).collect();
        if found.len() > EXPLAINED {
            causes.push(format!("and {} more columns", found.len() - EXPLAINED));
        }
        let remedies = self.remedies(&found, picks);
        refuse!("{}. {}", causes.join("; "), remedies.join(" "))
    }

    fn obstacle(&self, pick: &Pick, allow_gaps: bool) -> Option<Obstacle> {
        let column = &self.columns[pick.column];
        let takes_text = match pick.usage {
            Usage::Levels | Usage::Groups => !matches!(column.kind, Kind::Unreadable(_)),
            Usage::Labels | Usage::Classes => column.kind == Kind::Text,
            Usage::Feature | Usage::Target => false,
        };
        // Among categories `NA` and `None` may be names; the reading finds the empty cells.
        let minds_gaps = !allow_gaps
            && (column.kind.is_numeric() || matches!(pick.usage, Usage::Labels | Usage::Classes));
        match () {
            () if !column.kind.is_numeric() && !takes_text => Some(Obstacle::Flaw),
            () if column.role == Role::Doubtful && !pick.is_named => Some(Obstacle::Doubt),
            () => (column.gap.is_some() && minds_gaps).then_some(Obstacle::Gap),
        }
    }

    fn remedies(&self, found: &[(Pick, Obstacle)], picks: &[Pick]) -> Vec<String> {
        let is_in_a = |pick: &Pick| matches!(pick.usage, Usage::Feature | Usage::Levels);
        let those = |test: &dyn Fn(&Pick, Obstacle) -> bool| -> Vec<usize> {
            let found = found.iter().filter(|(pick, cause)| test(pick, *cause));
            found.map(|(pick, _)| pick.column).collect()
        };
        let is_category = |pick: &Pick, obstacle| {
            let column = &self.columns[pick.column];
            column.has_few_levels && (column.kind == Kind::Text || obstacle == Obstacle::Doubt)
        };
        let mut remedies = Vec::new();
        let is_slip = |pick: &Pick, obstacle| {
            obstacle == Obstacle::Gap || self.columns[pick.column].kind == Kind::Mixed
        };
        if !those(&is_slip).is_empty() {
            remedies.push("Correct such a cell, or leave its row out with --rows.".to_owned());
        }
        let features = those(&|pick, _| is_in_a(pick));
        if !features.is_empty() {
            let them = match features.len() {
                1 => "the column",
                _ => "these columns",
            };
            let columns = self.as_argument(&features);
            remedies.push(format!("To leave {them} out, pass --drop {columns}."));
        }
        let categories =
            those(&|pick, obstacle| pick.usage == Usage::Feature && is_category(pick, obstacle));
        if !categories.is_empty() {
            let columns = self.as_argument(&categories);
            remedies.push(format!(
                "For a 0/1 column for each level, pass --categorical {columns}."
            ));
        }
        if !those(&|pick, obstacle| is_in_a(pick) && obstacle == Obstacle::Doubt).is_empty() {
            let flaws = those(&|_, obstacle| obstacle != Obstacle::Doubt);
            let kept = picks.iter().filter(|pick| is_in_a(pick)).map(|p| p.column);
            let kept: Vec<usize> = kept.filter(|j| flaws.binary_search(j).is_err()).collect();
            let columns = self.as_argument(&kept);
            remedies.push(format!("To keep it as data, pass --columns {columns}."));
        }
        for column in those(&|pick, obstacle| !is_in_a(pick) && !is_slip(pick, obstacle)) {
            let label = self.label(column);
            remedies.push(match self.columns[column].kind {
                Kind::Text => format!(
                    "If {label} holds two classes, pass --loss logistic, and for more --loss multinomial; if it is not b, name b with --rhs."
                ),
                _ => format!("{label} is taken for b; name b with --rhs."),
            });
        }
        remedies
    }

    /// Columns as one word of a command line.
    fn as_argument(&self, columns: &[usize]) -> String {
        if columns.len() > NAMED {
            let range = |run: &[usize]| match run {
                [first, .., last] => format!("{}-{}", self.number(*first), self.number(*last)),
                _ => self.number(run[0]).to_string(),
            };
            let runs: Vec<String> = columns.chunk_by(|a, b| a + 1 == *b).map(range).collect();
            return runs.join(",");
        }
        let word = |&j: &usize| {
            let name = &self.columns[j].name;
            let is_usable =
                !name.contains([',', '\n']) && !name.starts_with('-') && self.named(name) == [j];
            match is_usable {
                true => name.clone(),
                false => self.number(j).to_string(),
            }
        };
        let list = columns.iter().map(word).collect::<Vec<_>>().join(",");
        shell_words::quote(&list).into_owned()
    }
}
