//! Makes a matrix of a table's columns.

use std::collections::HashMap;

use super::{Kind, Pick, Role, Selected, Table, Usage};
use crate::format::dense;
use crate::format::fault::{Parsed, listed, quoted, refuse};
use crate::format::limits::{self, Budget};
use crate::linalg::memory;

/// The values of a column in their order, and for each row the place of its value among them.
struct Levels {
    names: Vec<String>,
    codes: Vec<u32>,
}

impl Table {
    /// With `allow_gaps`, a missing value becomes NaN.
    pub(in crate::format) fn read(
        &self,
        picks: &[Pick],
        allow_gaps: bool,
        budget: Budget,
    ) -> Parsed<Selected> {
        self.check(picks, allow_gaps)?;
        let is_coded = |pick: &&Pick| {
            pick.usage == Usage::Levels || !self.columns[pick.column].kind.is_numeric()
        };
        let coded: Vec<Pick> = picks.iter().filter(is_coded).copied().collect();
        let mut levels = self.levels(&coded, budget)?.into_iter();
        let (mut names, mut origins, mut notes) = (Vec::new(), Vec::new(), self.notes(picks));
        // The columns of numbers and of codes, each with the place where it starts in the matrix.
        let (mut plain, mut starts, mut codes) = (Vec::new(), Vec::new(), Vec::new());
        for pick in picks {
            let (label, start) = (self.label(pick.column), names.len() * self.rows);
            let name = match self.columns[pick.column].name.as_str() {
                "" => label.clone(),
                name => name.to_owned(),
            };
            match is_coded(&pick).then(|| levels.next()).flatten() {
                None => {
                    names.push(name);
                    plain.push(pick.column);
                    starts.push(start);
                }
                Some(levels) if pick.usage == Usage::Levels => {
                    let each = listed(&levels.names);
                    notes.push(format!("{label} became a 0/1 column for each of {each}"));
                    names.extend(levels.names.iter().map(|level| format!("{name}={level}")));
                    codes.push((pick.usage, start, levels.codes));
                }
                Some(levels) => {
                    match pick.usage {
                        Usage::Labels => notes.push(self.two_classes(pick.column, &levels.names)?),
                        Usage::Classes => {
                            let each = listed(&levels.names);
                            notes.push(format!("the classes in {label} are, from 1 on, {each}"));
                            let lone = levels.of_one_row();
                            if !lone.is_empty() {
                                let each = listed(&lone);
                                notes.push(format!("in {label}, only one row has {each}; each spelling is a class of its own"));
                            }
                        }
                        _ => {}
                    }
                    names.push(name);
                    codes.push((pick.usage, start, levels.codes));
                }
            }
            origins.resize(names.len(), pick.column);
        }
        let (rows, cols) = (self.rows, names.len());
        let is_complex = plain.iter().any(|&j| self.columns[j].is_complex);
        budget.doubles((rows as u64).saturating_mul(cols as u64 * (1 + u64::from(is_complex))))?;
        let mut real = memory::zeros(rows * cols);
        let mut imag = is_complex.then(|| memory::zeros(rows * cols));
        notes.extend(self.cells.numbers(&plain, &mut |k, row, (re, im)| {
            real[starts[k] + row] = re;
            if let Some(imag) = &mut imag {
                imag[starts[k] + row] = im;
            }
            Ok(())
        })?);
        for (usage, start, codes) in codes {
            for (row, code) in codes.into_iter().enumerate() {
                match usage {
                    Usage::Levels => real[start + code as usize * rows + row] = 1.0,
                    Usage::Labels => real[start + row] = 2.0 * f64::from(code) - 1.0,
                    _ => real[start + row] = f64::from(code) + 1.0,
                }
            }
        }
        Ok(Selected {
            array: dense::array(rows, cols, real, imag)?,
            names,
            origins,
            notes,
        })
    }

    /// Of the row names that are left out, and of the cells that are not read as they stand.
    fn notes(&self, picks: &[Pick]) -> Vec<String> {
        let is_picked = |j: usize| picks.iter().any(|pick| pick.column == j);
        let left_out = (0..self.columns.len())
            .filter(|&j| self.columns[j].role == Role::RowNames && !is_picked(j));
        let left_out = left_out.map(|j| match self.columns[j].name.as_str() {
            "" => "skipped the unnamed column at the left, which names the rows; to --columns it is column 0".to_owned(),
            name => format!("skipped {}, which names the rows; --columns can bring it back", quoted(name)),
        });
        let mut notes: Vec<String> = left_out.collect();
        let mut alike: Vec<(&Kind, Vec<usize>)> = Vec::new();
        for pick in picks.iter().filter(|pick| pick.usage != Usage::Levels) {
            let kind = &self.columns[pick.column].kind;
            if kind.is_numeric() && *kind != Kind::Numbers {
                match alike.iter_mut().find(|(known, _)| *known == kind) {
                    Some((_, columns)) => columns.push(pick.column),
                    None => alike.push((kind, vec![pick.column])),
                }
            }
        }
        for (kind, columns) in alike {
            let reading = match kind {
                Kind::Measures(unit) if unit == "%" => "100% is read as 1",
                Kind::Measures(unit) => {
                    &format!("the numbers are read without their {}", quoted(unit))
                }
                Kind::Durations => "durations are read as numbers of days",
                _ => "true or yes is read as 1, and false or no as 0",
            };
            notes.push(format!("in {}, {reading}", self.labels(&columns)));
        }
        notes
    }

    /// Says which class is +1: the later in the alphabet, as in scikit-learn and glmnet.
    fn two_classes(&self, column: usize, classes: &[String]) -> Parsed<String> {
        let (label, count, all) = (self.label(column), classes.len(), listed(classes));
        match classes {
            [low, high] => {
                let (low, high) = (quoted(low), quoted(high));
                Ok(format!("in {label}, {high} is +1 and {low} is −1"))
            }
            _ => refuse!(
                "the loss needs two classes, but {label} has {count}: {all}; for more, pass --loss multinomial"
            ),
        }
    }

    fn levels(&self, picks: &[Pick], budget: Budget) -> Parsed<Vec<Levels>> {
        budget.doubles((self.rows as u64).saturating_mul(picks.len() as u64))?;
        let empty = |_| (HashMap::<String, u32>::new(), vec![0; self.rows]);
        let mut found: Vec<_> = picks.iter().map(empty).collect();
        let mut take = |k: usize, row: usize, word: &str| {
            let ((known, codes), column) = (&mut found[k], picks[k].column);
            if word.is_empty() {
                let place = self.locate(row, column);
                refuse!("{place}: the value is missing; fill it in, or remove its row");
            }
            let next = known.len();
            codes[row] = match known.get(word) {
                Some(&code) => code,
                None => *known.entry(word.to_owned()).or_insert(next as u32),
            };
            if known.len() > next && next.is_power_of_two() {
                let place = format!("{} has more than {next} levels", self.label(column));
                let check = budget.doubles(self.rows as u64 * next as u64);
                let check = check.and(limits::check_memory(200 * next as u64));
                check.map_err(|fault| fault.at(place))?;
            }
            Ok(())
        };
        let (numeric, text): (Vec<usize>, Vec<usize>) = (0..picks.len()).partition(|&k| {
            let column = &self.columns[picks[k].column];
            column.kind == Kind::Numbers && !column.is_complex
        });
        let columns = |of: &[usize]| of.iter().map(|&k| picks[k].column).collect::<Vec<_>>();
        let mut take_text = |k, row, word: &str| take(text[k], row, word);
        self.cells.words(&columns(&text), &mut take_text)?;
        let mut take_number = |k, row, word: &str| take(numeric[k], row, word);
        (self.cells).numbers_as_words(&columns(&numeric), &mut take_number)?;
        Ok(found.into_iter().map(Levels::sorted).collect())
    }
}

impl Levels {
    /// Those that may be a slip of the pen.
    fn of_one_row(&self) -> Vec<&String> {
        let mut counts = vec![0_usize; self.names.len()];
        (self.codes.iter()).for_each(|&code| counts[code as usize] += 1);
        let lone = self.names.iter().zip(counts).filter(|named| named.1 == 1);
        lone.map(|(name, _)| name).collect()
    }

    /// By value where they are numbers, and else by their characters.
    fn sorted((known, mut codes): (HashMap<String, u32>, Vec<u32>)) -> Self {
        let mut levels: Vec<(String, u32)> = known.into_iter().collect();
        let value = |name: &str| name.parse().unwrap_or(f64::INFINITY);
        levels.sort_by(|(a, _), (b, _)| value(a).total_cmp(&value(b)).then(a.cmp(b)));
        let mut ranks = vec![0; levels.len()];
        for (rank, (_, code)) in (0..).zip(&levels) {
            ranks[*code as usize] = rank;
        }
        (codes.iter_mut()).for_each(|code| *code = ranks[*code as usize]);
        let names = levels.into_iter().map(|(name, _)| name).collect();
        Self { names, codes }
    }
}
