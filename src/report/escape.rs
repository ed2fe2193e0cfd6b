//! Users' text stays text in every form that is written.

/// Keeps text from users' files from acting as terminal commands.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// Text that stays text in HTML and in SVG.
pub fn html(text: &str) -> String {
    let mut out = String::new();
    for c in printable(text).chars() {
        match c {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            '\'' => out += "&#39;",
            '\u{fffe}' | '\u{ffff}' => out.push('\u{fffd}'),
            _ => out.push(c),
        }
    }
    out
}

pub fn markdown(text: &str) -> String {
    let mut out = String::new();
    for (k, c) in printable(text).chars().enumerate() {
        if "\\`*_[]<>|&~$".contains(c) || (k == 0 && "#+-=".contains(c)) {
            out.push('\\');
        }
        out.push(if c == '\n' { ' ' } else { c });
    }
    out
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
    ('‡', "\\ddagger"),
    ('±', "\\pm"),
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
    ('τ', "\\tau"),
    ('Δ', "\\Delta"),
];

/// Words of our own labels that are one formula.
const FORMULAS: &[(&str, &str)] = &[
    ("F − F*", "F-F^*"),
    ("F*", "F^*"),
    ("μ_g", "\\mu_g"),
    ("1/μ", "1/\\mu"),
    ("A and Aᵀ", "A$ and $A^\\top"),
    ("Aᵀ", "A^\\top"),
    ("‖Ax − b‖²", "\\|Ax-b\\|^2"),
    ("‖x‖₁", "\\|x\\|_1"),
];

/// Text that typesets as itself. A character that pdfLaTeX has no glyph for shows as its code.
pub fn latex(text: &str) -> String {
    let found = FORMULAS
        .iter()
        .find_map(|(words, math)| Some((text.split_once(words)?, math)));
    match found {
        Some(((before, after), math)) => format!("{}${math}${{}}{}", latex(before), latex(after)),
        None => latex_letters(text),
    }
}

fn latex_letters(text: &str) -> String {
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
