//! A table for `\input` into a LaTeX document. It needs no package.

use super::{Group, Table};
use crate::report::escape::latex;

impl Table {
    pub fn to_latex(&self) -> String {
        let line = |cells: Vec<String>| cells.join(" & ") + " \\\\\n";
        let cells =
            |row: &mut dyn Iterator<Item = &String>| line(row.map(|cell| latex(cell)).collect());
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
        out += &cells(&mut self.columns.iter().map(|column| &column.head));
        out += "\\hline\n";
        out.extend(self.rows.iter().map(|row| cells(&mut row.iter())));
        out += "\\hline\n\\end{tabular}}\n\\par\\smallskip\\raggedright\n";
        out.extend(self.notes.iter().map(|note| latex(note) + "\\par\n"));
        out + "\\end{table}\n"
    }
}
