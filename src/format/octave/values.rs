//! The numbers of one variable in Octave's text format.

use std::rc::Rc;

use crate::format::Array;
use crate::format::dense::{self, Filler, Order};
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::limits::Budget;
use crate::format::sparse::{Triplets, whole};
use crate::format::text::{self, Complex};

#[derive(Clone, Copy)]
pub enum Form {
    Dense(Order),
    /// With this many entries.
    Sparse(u64),
    Diagonal,
    Permutation(Order),
    Range(Range),
}

/// `base:step:limit`
#[derive(Clone, Copy)]
pub struct Range {
    base: f64,
    step: f64,
    limit: f64,
    pub count: u64,
}

impl Range {
    pub fn parse(line: &str) -> Parsed<Self> {
        let numbers = line.split_whitespace().map(text::expect_real);
        let [base, limit, step] = numbers.collect::<Parsed<Vec<_>>>()?[..] else {
            return Err(Fault::damaged("a range is not three numbers"));
        };
        // Round-off must not cost 0:0.1:0.3 its last entry. Without a step the limit is the count.
        let slack = 3.0 * f64::EPSILON * base.abs().max(limit.abs()) / step.abs();
        let count = match step {
            0.0 => limit,
            _ => ((limit - base) / step + slack.min(0.5)).floor() + 1.0,
        };
        Ok(Self {
            base,
            step,
            limit,
            count: count as u64,
        })
    }

    fn entry(self, k: usize) -> f64 {
        let value = self.base + k as f64 * self.step;
        let overshoots = (value - self.limit) * self.step > 0.0;
        if overshoots { self.limit } else { value }
    }
}

/// The lines of a numeric variable, and what its header said of them.
pub struct Body {
    pub budget: Budget,
    pub text: Rc<String>,
    pub span: std::ops::Range<usize>,
    pub first_line: usize,
    pub shape: (u64, u64),
    pub form: Form,
    pub complex: bool,
    /// Single precision is printed with just the digits that tell one `f32` from another.
    pub single: bool,
}

impl Body {
    pub fn read(&self) -> Parsed<Array> {
        let budget = self.budget;
        let (rows, cols) = budget.shape(self.shape.0, self.shape.1)?;
        let mut triplets = Triplets::new((rows, cols), self.complex);
        match self.form {
            Form::Range(range) => {
                let values = (0..cols).map(|k| range.entry(k)).collect();
                return dense::array(rows, cols, values, None);
            }
            Form::Dense(order) => {
                let values = self.values(self.shape.0 * self.shape.1)?;
                let mut filler = Filler::new(self.shape, order, self.complex, budget)?;
                for part in 0..=usize::from(self.complex) {
                    let part_of = |&(re, im): &Complex| [re, im][part];
                    let values: Vec<f64> = values.iter().map(part_of).collect();
                    filler.place(part, &values, filler.whole(), 0);
                }
                return filler.finish();
            }
            Form::Sparse(count) => {
                for &[i, j, value] in self.values(count.saturating_mul(3))?.as_chunks().0 {
                    triplets.push(whole(i.0)?, whole(j.0)?, value)?;
                }
            }
            Form::Diagonal => {
                for (k, value) in (1..).zip(self.values(rows.min(cols) as u64)?) {
                    triplets.push(k, k, value)?;
                }
            }
            Form::Permutation(order) => {
                for (k, (other, _)) in (1..).zip(self.values(rows as u64)?) {
                    match order {
                        Order::ByColumns => triplets.push(whole(other)?, k, (1.0, 0.0))?,
                        Order::ByRows => triplets.push(k, whole(other)?, (1.0, 0.0))?,
                    }
                }
            }
        }
        triplets.into_columns()?.distinct()
    }

    /// Exactly `count` numbers.
    fn values(&self, count: u64) -> Parsed<Vec<Complex>> {
        let lines = &self.text[self.span.clone()];
        let misfit = "the numbers of a variable do not fill its shape";
        ensure(count <= lines.len() as u64 / 2, misfit)?;
        self.budget.doubles(4 * count)?;
        let mut values = Vec::with_capacity(count as usize);
        for (at, line) in (self.first_line..).zip(lines.lines()) {
            for word in line.split_whitespace() {
                values.push(self.value(word).map_err(|fault| fault.at_line(at))?);
            }
        }
        ensure(values.len() as u64 == count, misfit)?;
        Ok(values)
    }

    fn value(&self, word: &str) -> Parsed<Complex> {
        let real = |word| match word {
            "NA" => Ok(f64::NAN),
            _ if self.single => text::expect_real(word).map(|value| f64::from(value as f32)),
            _ => text::expect_real(word),
        };
        match text::in_brackets(word).and_then(|pair| pair.split_once(',')) {
            Some((re, im)) if self.complex => Ok((real(re)?, real(im)?)),
            _ => Ok((real(word)?, 0.0)),
        }
    }
}
