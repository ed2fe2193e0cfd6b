//! A table for the terminal, and in Markdown.

use super::Table;
use crate::report::escape::{markdown, printable};

const GUTTER: usize = 2;

fn width(text: &str) -> usize {
    text.chars().count()
}

impl Table {
    pub fn to_text(&self) -> String {
        let widths = self.widths();
        let line = |cells: &mut dyn Iterator<Item = &String>| {
            let padded = cells
                .zip(&self.columns)
                .zip(&widths)
                .map(|((cell, column), &width)| {
                    let cell = cell.replace('\n', " ");
                    if column.is_numeric {
                        format!("{cell:>width$}")
                    } else {
                        format!("{cell:width$}")
                    }
                });
            padded.collect::<Vec<_>>().join(&" ".repeat(GUTTER))
        };
        let mut lines = self.caption.clone();
        lines.extend((!lines.is_empty()).then(String::new));
        let titles = self.group_line(&widths, |group| &group.title);
        let values = self.group_line(&widths, |group| &group.value);
        lines.extend(
            [titles, values]
                .into_iter()
                .filter(|line| !line.trim().is_empty()),
        );
        lines.push(line(&mut self.columns.iter().map(|column| &column.head)));
        lines.push("─".repeat(spanned(&widths)));
        lines.extend(self.rows.iter().map(|row| line(&mut row.iter())));
        lines.extend((!self.notes.is_empty()).then(String::new));
        lines.extend(self.notes.iter().map(|note| note.replace('\n', "\n    ")));
        printable(
            &lines
                .iter()
                .map(|line| line.trim_end())
                .collect::<Vec<_>>()
                .join("\n"),
        )
    }

    fn widths(&self) -> Vec<usize> {
        let widest = |(k, head): (usize, &String)| {
            self.rows
                .iter()
                .filter_map(|row| row.get(k))
                .chain([head])
                .map(|cell| width(cell))
                .max()
        };
        let heads = self.columns.iter().map(|column| &column.head);
        let mut widths: Vec<usize> = heads.enumerate().filter_map(widest).collect();
        let mut first = 0;
        for group in self.groups.iter().filter(|group| group.span > 0) {
            let needed = width(&group.title).max(width(&group.value));
            let has = spanned(&widths[first..first + group.span]);
            // A wider gap sets each group off from the one before.
            widths[first] += needed.saturating_sub(has) + usize::from(first > 0);
            first += group.span;
        }
        widths
    }

    fn group_line(&self, widths: &[usize], part: fn(&super::Group) -> &String) -> String {
        let mut first = 0;
        let cells = self.groups.iter().map(|group| {
            let width = spanned(&widths[first..first + group.span]);
            first += group.span;
            format!("{:>width$}", part(group))
        });
        cells.collect::<Vec<_>>().join(&" ".repeat(GUTTER))
    }

    pub fn to_markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let mut out: String = self
            .caption
            .iter()
            .map(|text| markdown(text) + "\n\n")
            .collect();
        let valued = self
            .groups
            .iter()
            .filter(|group| !group.value.is_empty() && group.title.ends_with(')'));
        let values: Vec<String> = valued
            .map(|group| format!("{} = {}", group.title, group.value))
            .collect();
        if !values.is_empty() {
            out += &format!("{}.\n\n", markdown(&values.join(", ")));
        }
        let heads = self
            .columns
            .iter()
            .zip(self.group_of_each_column())
            .map(|(column, group)| {
                markdown(
                    format!("{} {}", group.map_or("", |group| &group.title), column.head).trim(),
                )
            });
        out += &line(heads.collect());
        let rules = self
            .columns
            .iter()
            .map(|column| if column.is_numeric { "---:" } else { "---" });
        out += &line(rules.map(str::to_owned).collect());
        for row in &self.rows {
            out += &line(row.iter().map(|cell| markdown(cell)).collect());
        }
        out.extend(
            self.notes
                .iter()
                .map(|note| format!("\n{}\n", markdown(note))),
        );
        out
    }
}

fn spanned(widths: &[usize]) -> usize {
    widths.iter().sum::<usize>() + GUTTER * widths.len().saturating_sub(1)
}
