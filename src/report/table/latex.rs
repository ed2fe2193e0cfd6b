//! A table for `\input` into a LaTeX document. It needs no package.

use super::{Group, Table};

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

/// The symbols of our own captions, in math mode.
const SYMBOLS: &[(char, &str)] = &[
    ('<', "<"),
    ('>', ">"),
    ('|', "|"),
    ('*', "*"),
    ('∗', "_*"),
    ('½', "\\frac12"),
    ('‖', "\\|"),
    ('²', "^2"),
    ('₀', "_0"),
    ('₁', "_1"),
    ('₂', "_2"),
    ('ᵢ', "_i"),
    ('ⱼ', "_j"),
    ('ᵀ', "^\\top"),
    ('ᴴ', "^H"),
    ('−', "-"),
    ('×', "\\times"),
    ('·', "\\cdot"),
    ('≤', "\\le"),
    ('≥', "\\ge"),
    ('⪰', "\\succeq"),
    ('∈', "\\in"),
    ('∞', "\\infty"),
    ('∇', "\\nabla"),
    ('⟨', "\\langle"),
    ('⟩', "\\rangle"),
    ('†', "\\dagger"),
    ('ℓ', "\\ell"),
    ('Σ', "\\sum"),
    ('Ω', "\\Omega"),
    ('α', "\\alpha"),
    ('β', "\\beta"),
    ('λ', "\\lambda"),
    ('μ', "\\mu"),
    ('ν', "\\nu"),
    ('ρ', "\\rho"),
    ('σ', "\\sigma"),
];

/// Text that typesets as itself. A character that pdfLaTeX has no glyph for shows as its code.
fn latex(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match (c, SYMBOLS.iter().find(|(symbol, _)| *symbol == c)) {
            (_, Some((_, math))) => out += &format!("${math}${{}}"),
            ('\\', _) => out += "\\textbackslash{}",
            ('^' | '~', _) => out += &format!("\\{c}{{}}"),
            ('#' | '$' | '%' | '&' | '_' | '{' | '}', _) => out += &format!("\\{c}"),
            // A bracket after the end of a row would be read as its option.
            ('[', _) => out += "{[}",
            ('–', _) => out += "--",
            (' '..='~', _) => out.push(c),
            ('À'..='ÿ', _) if !"ÐÞðþ÷".contains(c) => out.push(c),
            _ if c.is_whitespace() => out.push(' '),
            _ => out += &format!("\\texttt{{U+{:04X}}}", u32::from(c)),
        }
    }
    out
}
