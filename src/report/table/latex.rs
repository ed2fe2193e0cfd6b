//! A table for `\input` into a LaTeX document. It needs no package.

use super::{Group, Table};
use crate::report::escape::latex;

impl Table {
    pub fn to_latex(&self) -> String {
        let line = |cells: Vec<String>| cells.join(" & ") + " \\\\\n";
        let row = |(i, row): (usize, &Vec<String>)| {
            let cell = |(k, text): (usize, &String)| match self.bold.contains(&(i, k)) {
                true => format!("\\textbf{{{}}}", latex(text)),
                false => latex(text),
            };
            line(row.iter().enumerate().map(cell).collect())
        };
        let groups = |part: fn(&Group) -> &String| {
            let cell = |group: &Group| {
                format!(
                    "\\multicolumn{{{}}}{{c}}{{{}}}",
                    group.span,
                    latex(part(group))
                )
            };
            line(self.groups.iter().map(cell).collect())
        };
        let alignment: String = self
            .columns
            .iter()
            .map(|column| if column.is_numeric { 'r' } else { 'l' })
            .collect();
        let mut out = format!(
            "\\begin{{table}}\n\\caption{{{}}}\n",
            latex(&self.caption.join(" "))
        );
        out += "\\centering\\scriptsize\\setlength{\\tabcolsep}{3pt}\n";
        out += &format!("\\makebox[\\linewidth]{{\\begin{{tabular}}{{{alignment}}}\n\\hline\n");
        if !self.groups.is_empty() {
            out += &(groups(|group| &group.title) + &groups(|group| &group.value));
        }
        out += &line(self.columns.iter().map(|one| latex(&one.head)).collect());
        out += "\\hline\n";
        out.extend(self.rows.iter().enumerate().map(row));
        out += "\\hline\n\\end{tabular}}\n\\par\\smallskip\\raggedright\n";
        out.extend(self.notes.iter().map(|note| latex(note) + "\\par\n"));
        out + "\\end{table}\n"
    }
}
