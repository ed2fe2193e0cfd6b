//! From the settings of a regression to its problem.

use std::sync::Arc;
use std::time::Instant;

use super::answers::Answers;
use super::family::Penalties;
use super::scaling::{Change, Scaling};
use super::scoring::Observed;
use super::{Design, LOSSES, Regression};
use crate::linalg::{Array, vector};
use crate::model::checks;
use crate::model::defaults::Defaults;
use crate::model::layout::Layout;
use crate::model::posed::{Family, Posed};
use crate::model::strength::Strength;
use crate::operator::{Columnwise, Operator, Stored};
use crate::problem::loss::entry::Response;
use crate::problem::loss::{Shifted, WithIntercept};
use crate::problem::own::Own;
use crate::problem::penalty::PerEntry;
use crate::problem::{Loss, Problem};
use crate::text::short;
use crate::{Error, Result};

impl Regression {
    /// The rows of b.
    pub(super) fn rows(&self) -> usize {
        self.b.len() / self.layout.width().max(1)
    }

    /// With sound settings, and b as its loss takes it.
    pub(super) fn checked(self) -> Result<Self> {
        self.check()?;
        let checked = self.with_classes()?;
        checked.check_offset().map(|()| checked)
    }

    fn check_offset(&self) -> Result<()> {
        let Some(offset) = &self.offset else {
            return Ok(());
        };
        let (rows, columns) = (self.rows(), self.layout.columns);
        let has_classes = self.loss.response() == Response::Classes;
        let is_wide_enough = offset.cols() == columns || (offset.cols() == 1 && !has_classes);
        if offset.rows() != rows
            || !is_wide_enough
            || (offset.imag.is_some() && !self.layout.is_complex)
        {
            let why = if has_classes {
                ", with a column for each class, as what they share changes nothing"
            } else {
                ""
            };
            let kind = if self.layout.is_complex { "" } else { "real " };
            return Err(Error::usage(format!(
                "`offset` is {}×{}, but must be a {kind}{rows}×{columns} array{why}",
                offset.rows(),
                offset.cols()
            )));
        }
        (offset.parts()).try_for_each(|part| {
            Error::check_size("the offset", vector::norm_inf(part.stored_values()))
        })
    }

    /// The offset of each number of b.
    pub(super) fn offset_of_entries(&self) -> Option<Vec<f64>> {
        let offset = self.offset.as_ref()?;
        let own = Layout {
            columns: offset.cols(),
            ..self.layout
        };
        let (flat, copies) = (own.flatten(offset), self.layout.columns / own.columns);
        Some(
            flat.chunks(own.width())
                .flat_map(|row| row.repeat(copies))
                .collect(),
        )
    }

    fn check(&self) -> Result<()> {
        let (rows, width) = (self.rows(), self.layout.width());
        let (a_rows, is_whole) = match &self.a {
            Design::Stored(a) => (a.rows(), true),
            // Such an A may pick entries of a matrix x, whose rows are not those of b.
            Design::MatrixFree(a) => (rows, a.cols().is_multiple_of(width)),
        };
        if self.b.is_empty() || a_rows != rows || !is_whole {
            return Err(Error::data(format!(
                "A has {a_rows} rows, but b is {rows}×{}",
                self.layout.columns
            )));
        }
        Error::check_size("b", vector::norm_inf(&self.b))?;
        let loss = format!("the loss `{}`", self.loss.name());
        Error::refuse_unused(
            "intercept",
            self.intercept && self.loss.response() == Response::Offset,
            &loss,
        )?;
        if self.layout.is_complex && self.loss.response() != Response::Centre {
            return Err(Error::data(format!(
                "the data are complex, which {loss} cannot take; use {}",
                of_distance()
            )));
        }
        let Some(weights) = &self.sample_weights else {
            return Ok(());
        };
        checks::check_weights(weights)?;
        if weights.len() != rows || vector::sum(weights) == 0.0 {
            return Err(Error::usage(format!(
                "`sample_weights` must be {rows} numbers, one for each row of A, and not all zero"
            )));
        }
        Ok(())
    }

    /// The same settings on these rows alone, which must rise.
    pub(super) fn on_rows(&self, kept: &[usize]) -> Result<Self> {
        let Design::Stored(a) = &self.a else {
            return Err(Error::usage("leaving rows out needs a stored matrix"));
        };
        let select = |whole: &Array| Array {
            real: whole.real.select_rows(kept),
            imag: whole.imag.as_ref().map(|imag| imag.select_rows(kept)),
        };
        let width = self.layout.width();
        let of_kept = |weights: &Vec<f64>| kept.iter().map(|&i| weights[i]).collect();
        Ok(Self {
            a: Design::Stored(select(a)),
            offset: self.offset.as_ref().map(select),
            classes: self.classes.clone(),
            b: kept
                .iter()
                .flat_map(|&i| &self.b[i * width..][..width])
                .copied()
                .collect(),
            sample_weights: self.sample_weights.as_ref().map(of_kept),
            truth: self.truth.clone(),
            shape: self.shape.clone(),
            start: self.start.clone(),
            names: self.names.clone(),
            own: self.own.clone(),
            ..*self
        })
    }

    /// Without the rows of weight 0, and without weights that are all 1.
    pub(super) fn counted_rows(mut self) -> Result<Self> {
        if let Some(weights) = self
            .sample_weights
            .as_ref()
            .filter(|weights| weights.contains(&0.0))
        {
            let kept: Vec<usize> = (0..weights.len()).filter(|&i| weights[i] > 0.0).collect();
            self = self.on_rows(&kept)?;
        }
        self.sample_weights
            .take_if(|weights| weights.iter().all(|&weight| weight == 1.0));
        Ok(self)
    }

    /// The weight of its row for each number of b.
    pub(super) fn weights_of_entries(&self) -> Option<Vec<f64>> {
        let (of_row, width) = (self.sample_weights.as_ref()?, self.layout.width());
        Some((0..self.b.len()).map(|k| of_row[k / width]).collect())
    }

    /// The problem, with A not yet checked for NaN.
    pub(crate) fn assemble(self) -> Result<Posed> {
        self.checked()?.counted_rows()?.assemble_checked()
    }

    fn assemble_checked(mut self) -> Result<Posed> {
        let (layout, formula) = (self.layout, self.formula());
        self.check_intercept()?;
        let is_plain = !self.intercept && !self.standardize && self.sample_weights.is_none();
        let rhs =
            (is_plain && self.offset.is_none() && layout == Layout::VECTOR).then(|| self.rhs());
        let labels = self
            .loss
            .response()
            .is_labels()
            .then(|| Observed::of(&self));
        let (note, observations) = (self.note_on_classes(), self.total_weight());
        let offset = self.take_offset();
        let began = Instant::now();
        let scaling = self.scale()?;
        let scaling_time = began.elapsed();
        let loss = self.take_loss(offset)?;
        let finds_constant = self.intercept && !self.centring_suffices();
        let own_penalty = self.own_penalty()?;
        let operator = self.a.into_operator(layout, scaling.as_ref());
        let (entry, has_rho) = (self.shape.kind.entry(), self.shape.kind.takes("rho"));
        let scales = scaling
            .as_ref()
            .filter(|_| self.standardize)
            .map(|scaling| &scaling.scales[..]);
        let bounds = [&self.shape.lower, &self.shape.upper].map(Clone::clone);
        let penalties = Arc::new(Penalties::new(
            entry,
            self.shape
                .structure(layout, operator.cols(), scales, observations)?,
        ));
        let whole_loss: Arc<dyn Loss> = match finds_constant {
            true => Arc::new(WithIntercept::new(loss.clone())),
            false => loss.clone(),
        };
        let problem = Problem::from_shared(operator.clone(), whole_loss, penalties.penalty(1.0)?)?;
        let problem = match &own_penalty {
            Some((own, rho)) => {
                let own = own.as_penalty(problem.cols(), layout.is_complex, rho.unwrap_or(1.0));
                problem.with_penalty(Arc::new(own))
            }
            None => problem,
        };
        let problem = problem.clone().starting_at(&problem.cold_start())?;
        let began = Instant::now();
        let is_path_end = matches!(self.strength, Some(Strength::PathEnd));
        let rho = match is_path_end
            .then(|| penalties.span_of_ridge(&problem))
            .flatten()
        {
            Some([_, last]) => Some(last),
            None => has_rho
                .then(|| Strength::resolve(self.strength, || penalties.largest_rho(&problem)))
                .transpose()?,
        };
        let seconds = (scaling_time + began.elapsed()).as_secs_f64();
        let (problem, rho) = match own_penalty {
            Some((_, rho)) => (problem, rho),
            None => (penalties.at(&problem, rho.unwrap_or(0.0))?, rho),
        };

        let has_intercept = self.intercept;
        let answers = Arc::new(Answers {
            layout,
            operator,
            loss,
            labels,
            has_intercept,
            bounds,
            scaling,
            penalties: penalties.clone(),
        });
        let mut posed = Posed::translated(problem, formula(rho), answers.clone());
        if let Some(scaling) = &answers.scaling {
            let outcome = match self.intercept {
                true => "the intercept takes that part",
                false => "that is not standardised",
            };
            posed.notes.extend(checks::note_on_constants(
                &scaling.constant_columns,
                self.names.as_deref(),
                outcome,
            ));
        }
        posed.notes.extend(note);
        if posed.problem.concave_blocks().is_some() {
            posed.defaults = Defaults::concave();
        }
        let truth = self
            .truth
            .filter(|truth| truth.len() == posed.problem.cols());
        posed.truth = truth.map(|truth| answers.scaled(truth));
        (posed.rho, posed.rhs, posed.seconds) = (rho, rhs, seconds);
        posed.family = has_rho.then_some(penalties as Arc<dyn Family>);
        match &self.start {
            Some(start) => posed.starting_at(start),
            None => Ok(posed),
        }
    }

    /// The caller's penalty, and any ρ that multiplies it.
    fn own_penalty(&self) -> Result<Option<(Own, Option<f64>)>> {
        let rho = match self.strength.filter(|_| self.own.penalty.is_some()) {
            Some(Strength::Rho(rho)) => Error::check_positive("ρ", rho).map(|()| Some(rho))?,
            _ => None,
        };
        Ok(self.own.penalty.clone().map(|own| (own, rho)))
    }

    /// The offset, unless it could be taken from b.
    fn take_offset(&mut self) -> Option<Vec<f64>> {
        let offset = self.offset_of_entries()?;
        if !self.loss.response().is_target() {
            return Some(offset);
        }
        vector::add_scaled(&mut self.b, -1.0, &offset);
        None
    }

    /// Takes b out, into the loss.
    fn take_loss(&mut self, offset: Option<Vec<f64>>) -> Result<Arc<dyn Loss>> {
        if let Some(own) = &self.own.loss {
            return Ok(Arc::new(own.as_loss(self.b.len(), self.layout.is_complex)));
        }
        let (weights, b) = (self.weights_of_entries(), std::mem::take(&mut self.b));
        let loss = self
            .loss
            .build(b, self.layout.width(), weights.as_deref())?;
        Ok(match offset.map(Arc::from) {
            Some(offset) => Arc::new(Shifted { loss, offset }),
            None => loss,
        })
    }

    /// Whether centring A and b takes care of an intercept. Otherwise the loss finds its own.
    fn centring_suffices(&self) -> bool {
        self.loss.response() == Response::Centre && self.sample_weights.is_none()
    }

    fn scale(&mut self) -> Result<Option<Scaling>> {
        if !self.intercept && !self.standardize {
            return Ok(None);
        }
        let is_centred_in_place = self.centring_suffices();
        let Design::Stored(a) = &mut self.a else {
            return Err(Error::usage(
                "`intercept` and `standardize` need a stored matrix",
            ));
        };
        let is_vector = self.layout == Layout::VECTOR;
        let has_classes = self.loss.response() == Response::Classes;
        if self.intercept && !is_vector && !has_classes && (a.is_sparse() || !is_centred_in_place) {
            return Err(Error::usage(format!(
                "for a b that is complex or has several columns, `intercept` needs a dense A, the loss {}, and no `sample_weights`",
                of_distance()
            )));
        }
        let weights = self.sample_weights.as_deref();
        let mut scaling = Scaling::apply(
            a,
            weights,
            Change {
                centres: self.intercept,
                standardizes: self.standardize,
                may_centre_on_the_fly: is_vector,
            },
        )?;
        if self.intercept && self.loss.response().is_target() {
            scaling.centre_rhs(&mut self.b, self.layout.width(), weights);
        }
        Ok(Some(scaling))
    }

    /// The objective in a line, once ρ is known.
    fn formula(&self) -> impl FnOnce(Option<f64>) -> String + use<> {
        let own_loss = self
            .own
            .loss
            .as_ref()
            .map(|own| format!("{}(Ax)", own.name));
        let loss = own_loss.unwrap_or_else(|| self.loss.formula().to_owned());
        let weight = if self.strength.is_some() { "ρ·" } else { "" };
        let own_penalty = (self.own.penalty.as_ref()).map(|own| format!("{weight}{}(x)", own.name));
        let shape = &self.shape;
        let head = match own_penalty.as_deref().unwrap_or(shape.kind.formula()) {
            "0" => loss,
            constraint if shape.kind.entry().is_constraint => format!("{loss} for {constraint}"),
            term => format!("{loss} + {term}"),
        };
        let shared = |bound: &Option<PerEntry>| match bound {
            Some(PerEntry::All(value)) => Some(*value),
            _ => None,
        };
        let value =
            |(name, value): (&str, Option<f64>)| Some(format!(", {name} {}", short(value?)));
        let values = [
            ("α =", shape.kind.number("l1_ratio")),
            ("γ =", shape.kind.number("gamma")),
            ("q =", self.loss.number("quantile")),
            ("ν =", self.loss.number("nu").filter(|&nu| nu > 0.0)),
            ("x ≥", shared(&shape.lower)),
            ("x ≤", shared(&shape.upper)),
        ];
        let remarks = [
            (
                shape
                    .lower
                    .iter()
                    .chain(&shape.upper)
                    .any(|bound| bound.size().is_some()),
                ", each entry bounded",
            ),
            (shape.weights.is_some(), ", weighted"),
            (self.sample_weights.is_some(), ", rows weighted"),
            (self.offset.is_some(), ", with an offset"),
            (self.intercept, ", with an intercept"),
            (self.standardize, ", columns standardised"),
        ];
        let mut tail: String = values.into_iter().filter_map(value).collect();
        tail.extend(
            remarks
                .into_iter()
                .filter_map(|(holds, remark)| holds.then_some(remark)),
        );
        move |rho| head + &value(("ρ =", rho)).unwrap_or_default() + &tail
    }
}

impl Design {
    pub(super) fn into_operator(
        self,
        layout: Layout,
        scaling: Option<&Scaling>,
    ) -> Arc<dyn Operator> {
        match (
            self,
            scaling.and_then(|scaling| scaling.implicit_means.clone()),
        ) {
            (Self::MatrixFree(operator), _) => operator,
            (Self::Stored(a), _) if layout != Layout::VECTOR => {
                Arc::new(Columnwise::new(a.real, a.imag, layout.width()))
            }
            (Self::Stored(a), Some(means)) => Arc::new(Stored::centred(a.real, means)),
            (Self::Stored(a), None) => Arc::new(Stored::new(a.real)),
        }
    }
}

/// The losses that are functions of ‖Ax − b‖, for a message.
fn of_distance() -> String {
    let losses = LOSSES
        .iter()
        .filter(|loss| loss.response() == Response::Centre);
    losses
        .map(|loss| format!("`{}`", loss.name()))
        .collect::<Vec<_>>()
        .join(" or ")
}
