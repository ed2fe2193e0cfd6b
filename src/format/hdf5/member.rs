//! Reading a group's members and their attributes, whichever library stands behind them.

use super::{Attribute, Content, Member};
use crate::format::Array;
use crate::format::catalogue::Variable;
use crate::format::dense::{self, Filler, Order, Values};
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::limits::{Budget, product};
use crate::format::sparse::whole;
use crate::text::number;

/// The members of a group that is one variable.
pub struct Parts(pub Vec<Member>);

impl Parts {
    pub fn of(group: &Member) -> Parsed<Self> {
        group.object.members().map(Self)
    }

    pub fn get(&self, name: &str) -> Parsed<&Member> {
        let part = self.0.iter().find(|part| part.name == name);
        part.ok_or_else(|| Fault::damaged(format_args!("a variable lacks its part `{name}`")))
    }

    pub fn variable(&self, name: &str, dims: &[u64]) -> Variable {
        let complex = (self.get("data")).is_ok_and(|data| data.content == Content::Complex);
        Variable::new(name, dims).sparse(true).complex(complex)
    }
}

impl Member {
    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.contains_key(attribute)
    }

    pub fn text(&self, attribute: &str) -> Option<&str> {
        match self.attributes.get(attribute)? {
            Attribute::Texts(texts) if texts.len() == 1 => Some(&texts[0]),
            _ => None,
        }
    }

    pub fn sizes_in(&self, attribute: &str) -> Option<Vec<u64>> {
        match self.attributes.get(attribute)? {
            Attribute::Integers(sizes) | Attribute::Floats(sizes) => {
                sizes.iter().map(|&size| whole(size).ok()).collect()
            }
            _ => None,
        }
    }

    /// Whether it gives the places along an axis of other datasets.
    pub fn is_scale(&self) -> bool {
        self.text("CLASS") == Some("DIMENSION_SCALE")
    }

    /// A program that stores by columns gives HDF5 the dimensions in reverse.
    pub fn variable(&self, name: &str, order: Order) -> Variable {
        let mut dims = self.dims.clone();
        if order == Order::ByColumns {
            dims.reverse();
        }
        Variable::new(name, &dims).complex(self.content == Content::Complex)
    }

    pub fn count(&self) -> u64 {
        product(&self.dims)
    }

    pub fn read(&self, shape: (u64, u64), order: Order, budget: Budget) -> Parsed<Array> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let numeric = matches!(self.content, Content::Real | Content::Complex);
        ensure(numeric, "a part of a matrix is not numeric")?;
        self.object.check_claim()?;
        let mut filler = Filler::new(shape, order, self.content == Content::Complex, budget)?;
        if filler.len() > 0 {
            self.object.fill(&mut filler)?;
        }
        filler.finish()
    }

    /// All entries in their stored order.
    pub fn values(&self, budget: Budget) -> Parsed<Values> {
        let array = self.read((self.count(), 1), Order::ByColumns, budget)?;
        Ok(dense::into_values(array))
    }

    /// All entries as text, such as the names of columns.
    pub fn texts(&self, budget: Budget) -> Parsed<Vec<String>> {
        budget.doubles(self.count().saturating_mul(8))?;
        match (self.content, &self.fault) {
            (Content::Text, None) => self.object.texts(),
            _ => Ok(self.values(budget)?.0.into_iter().map(number).collect()),
        }
    }

    pub fn sizes(&self, budget: Budget) -> Parsed<Vec<u64>> {
        ensure(self.count() <= 64, "a shape has too many dimensions")?;
        self.values(budget)?.0.into_iter().map(whole).collect()
    }
}
