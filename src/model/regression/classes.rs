//! Labels in b.

use super::{Design, Regression};
use crate::linalg::vector;
use crate::model::checks;
use crate::model::layout::Layout;
use crate::problem::loss::entry::Response;
use crate::problem::loss::signed_labels;
use crate::text::number;
use crate::{Error, Result};

/// More classes than this, of one or two rows each and with fractions for labels, are a measurement.
const FEW: usize = 20;

impl Regression {
    /// With two classes as ±1, and with a column of b for each of several. A part of the rows could
    /// not tell which classes there are.
    pub(super) fn with_classes(mut self) -> Result<Self> {
        let response = self.loss.response();
        if !response.is_labels() || self.classes.is_some() {
            return Ok(self);
        }
        let classes = checks::distinct(&self.b);
        if response == Response::TwoClasses {
            self.b = signed_labels(self.b)?;
        } else {
            self.check_labels(&classes)?;
            let (count, places) = (classes.len(), checks::numbered(&self.b));
            self.b = vec![0.0; places.len() * count];
            (0..)
                .zip(places)
                .for_each(|(row, class)| self.b[row * count + class] = 1.0);
            self.layout = Layout::real(count);
        }
        self.classes = Some(classes);
        Ok(self)
    }

    fn check_labels(&self, classes: &[f64]) -> Result<()> {
        let (name, count, rows) = (self.loss.name(), classes.len(), self.b.len());
        let fault = match &self.a {
            Design::MatrixFree(_) => "a stored matrix".to_owned(),
            _ if self.layout != Layout::VECTOR => "one column of labels in b".to_owned(),
            _ if count < 2 => format!(
                "two classes or more, but every entry of b is {}",
                classes[0]
            ),
            _ if count > FEW
                && 2 * count > rows
                && classes.iter().any(|label| label.fract() != 0.0) =>
            {
                format!("labels in b, but its {rows} rows hold {count} different numbers")
            }
            Design::Stored(a) => return checks::check_room(rows.max(a.cols()), count),
        };
        Err(Error::data(format!("the loss `{name}` needs {fault}")))
    }

    /// A vector b, with two classes as they were given.
    pub(super) fn rhs(&self) -> Vec<f64> {
        match self.classes.as_ref().zip(self.class_of_rows()) {
            Some((labels, classes)) => classes.into_iter().map(|class| labels[class]).collect(),
            None => self.b.clone(),
        }
    }

    /// The place of each row's label among the classes, if a row has one label.
    pub(super) fn class_of_rows(&self) -> Option<Vec<usize>> {
        let (classes, width) = (self.classes.as_ref()?, self.layout.width());
        match self.loss.response() {
            Response::Classes => Some(self.b.chunks(width).map(vector::place_of_largest).collect()),
            _ => {
                let place = |&label: &f64| usize::from(label > 0.0).min(classes.len() - 1);
                (width == 1).then(|| self.b.iter().map(place).collect())
            }
        }
    }

    /// The first class that has fewer than so many rows of positive weight, as it is called in b.
    pub(super) fn class_with_fewer(&self, least: usize) -> Option<String> {
        let (classes, weights) = (self.classes.as_ref()?, self.sample_weights.as_ref());
        let mut counts = vec![0; classes.len()];
        for (row, class) in self.class_of_rows()?.into_iter().enumerate() {
            counts[class] += usize::from(weights.is_none_or(|weights| weights[row] > 0.0));
        }
        let class = counts.iter().position(|&count| count < least)?;
        Some(number(classes[class]))
    }

    /// Refuses a b for which the best intercept is infinite.
    pub(super) fn check_intercept(&self) -> Result<()> {
        let fault = match self.loss.response() {
            _ if !self.intercept => None,
            Response::TwoClasses if self.b.iter().all(|&label| label == self.b[0]) => {
                Some("labels of both classes".to_owned())
            }
            Response::Classes => (self.class_with_fewer(1)).map(|class| {
                format!(
                    "a row of each class among those that are fitted, but class {class} has none"
                )
            }),
            Response::Counts if vector::nonzeros(&self.b) == 0 => {
                Some("a count that is not 0, or there is no minimum".to_owned())
            }
            _ => None,
        };
        fault.map_or(Ok(()), |fault| {
            Err(Error::data(format!("an intercept needs {fault}")))
        })
    }

    /// Which column of x is of which class, unless their labels count them.
    pub(super) fn note_on_classes(&self) -> Option<String> {
        let classes =
            (self.classes.as_ref()).filter(|_| self.loss.response() == Response::Classes)?;
        let counts_from = |first: f64| {
            (0..)
                .zip(classes)
                .all(|(k, &label)| label == first + f64::from(k))
        };
        let (first, last) = (number(classes[0]), number(classes[classes.len() - 1]));
        (!counts_from(1.0)).then(|| {
            format!(
                "x has a column for each of the {} classes, from {first} up to {last}",
                classes.len()
            )
        })
    }
}
