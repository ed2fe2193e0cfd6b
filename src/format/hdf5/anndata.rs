//! AnnData: the matrix `X` among annotations, some of which are codes or have a mask.

use super::member::Parts;
use super::{Content, Member};
use crate::format::catalogue::{Catalogue, Variable};
use crate::format::dense;
use crate::format::fault::{Parsed, ensure, quoted};
use crate::format::limits::Budget;
use crate::format::table::{Cells, Column, Kind, Table, TakeWord};

/// The annotations that are taken for b unasked.
const TARGETS: [&str; 4] = ["b", "y", "target", "response"];
/// Before version 0.8, the categories of all columns lie in this group beside their codes.
const OLD_CATEGORIES: &str = "__categories";

/// Marks all but `X` and a target as incidental, and names the columns of `X` and its layers.
/// `variables` are those that were found in the group, under `prefix`.
pub fn annotate(
    variables: &mut [Variable],
    prefix: &str,
    group: &Member,
    members: &[Member],
    budget: Budget,
) {
    let part = |name: &str| members.iter().find(|member| member.name == name);
    // Files before version 0.8 are not marked.
    if group.text("encoding-type") != Some("anndata")
        && !["X", "obs", "var"].iter().all(|name| part(name).is_some())
    {
        return;
    }
    let names = part("var").and_then(|var| {
        let parts = Parts::of(var).ok()?;
        strings(parts.get(var.text("_index")?).ok()?, budget).ok()
    });
    let names: Option<std::rc::Rc<[String]>> = names.map(Into::into);
    for variable in variables {
        let inside = variable.name.strip_prefix(prefix).unwrap_or_default();
        let is_target =
            TARGETS.contains(&variable.scope_and_leaf().1) && !inside.starts_with("var");
        if inside == "X" || inside.starts_with("layers/") {
            variable.meaning.names = names.clone().filter(|names| names.len() == variable.cols);
        }
        variable.meaning.is_incidental = inside != "X" && !is_target;
    }
}

/// Text is a dataset, or a group of it and a mask.
fn strings(member: &Member, budget: Budget) -> Parsed<Vec<String>> {
    match member.content {
        Content::Group => Parts::of(member)?.get("values")?.texts(budget),
        _ => member.texts(budget),
    }
}

/// Lists a member if it is one column of annotations, with its categories or its mask.
pub fn list(
    name: &str,
    member: &Member,
    siblings: &[Member],
    budget: Budget,
    catalogue: &mut Catalogue,
) -> Parsed<bool> {
    let part = |group: &Member, name: &str| Parts::of(group)?.get(name).cloned();
    let levels = || siblings.iter().find(|other| other.name == OLD_CATEGORIES);
    let (stored, categories) = match member.text("encoding-type") {
        Some("categorical") => (part(member, "codes")?, Some(part(member, "categories")?)),
        Some("nullable-integer" | "nullable-boolean" | "nullable-string-array") => {
            (part(member, "values")?, None)
        }
        None if member.has("categories")
            && let Some(levels) = levels() =>
        {
            (member.clone(), Some(part(levels, &member.name)?))
        }
        _ => return Ok(member.name == OLD_CATEGORIES),
    };
    let member = member.clone();
    let variable = Variable::new(name, &[stored.count()]);
    let (rows, _) = budget.shape(stored.count(), 1)?;
    match categories {
        _ if stored.content != Content::Real => catalogue.skip(variable, "text"),
        Some(categories) if categories.content != Content::Real => {
            let cells = Categories {
                name: name.to_owned(),
                levels: strings(&categories, budget)?,
                codes: stored,
                budget,
            };
            let column = Column {
                name: member.name,
                kind: Kind::Text,
                flaw: Some(format!("{} holds categories", quoted(name))),
                ..Column::default()
            };
            catalogue.add_table(name, Table::new(vec![column], rows, cells)?);
        }
        categories => catalogue.add(variable, move || {
            let mut values = stored.values(budget)?.0;
            if let Some(categories) = categories {
                let levels = categories.values(budget)?.0;
                values.iter_mut().for_each(|code| {
                    *code = level(&levels, *code).map_or(f64::NAN, |level| *level)
                });
            } else {
                let mask = part(&member, "mask")?.values(budget)?.0;
                ensure(mask.len() == rows, "a mask does not fit its values")?;
                let masked = values.iter_mut().zip(mask).filter(|(_, mask)| *mask != 0.0);
                masked.for_each(|(value, _)| *value = f64::NAN);
            }
            dense::array(rows, 1, values, None)
        }),
    }
    Ok(true)
}

/// The code −1 stands for a missing value.
fn level<T>(levels: &[T], code: f64) -> Option<&T> {
    levels.get(code as usize).filter(|_| code >= 0.0)
}

struct Categories {
    name: String,
    levels: Vec<String>,
    codes: Member,
    budget: Budget,
}

impl Cells for Categories {
    fn words(&self, columns: &[usize], take: &mut TakeWord) -> Parsed<()> {
        let codes = self.codes.values(self.budget)?.0.into_iter().enumerate();
        let mut codes = codes.filter(|_| !columns.is_empty());
        codes.try_for_each(|(row, code)| {
            take(0, row, level(&self.levels, code).map_or("", String::as_str))
        })
    }

    fn place(&self, row: usize, _: usize) -> String {
        format!("`{}`, row {}", self.name, row + 1)
    }
}
