//! Imports run one way, as docs/architecture.md says.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src");

/// A module's path from the root of the crate.
type Module = Vec<String>;

/// The code of each module that is not a test, without its comments.
fn modules() -> BTreeMap<Module, String> {
    fn collect(folder: &Path, module: &[String], all: &mut BTreeMap<Module, String>) {
        for path in folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
        {
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            let inner = [module, std::slice::from_ref(&name)].concat();
            if ["tests", "testing", "main"].contains(&name.as_str()) {
                continue;
            } else if path.is_dir() {
                collect(&path, &inner, all);
            } else if path.extension().is_some_and(|ending| ending == "rs") {
                let text = std::fs::read_to_string(&path).unwrap();
                let code = text.split("mod tests {").next().unwrap().lines();
                let code: Vec<&str> = code
                    .filter(|line| !line.trim_start().starts_with("//"))
                    .collect();
                let is_folder = ["mod", "lib"].contains(&name.as_str());
                all.insert(
                    if is_folder { module.to_vec() } else { inner },
                    code.join("\n"),
                );
            }
        }
    }
    let mut all = BTreeMap::new();
    collect(Path::new(SOURCE), &[], &mut all);
    all
}

/// Every path in the code, with braces multiplied out.
fn paths(code: &str) -> Vec<Module> {
    let spaced = code
        .replace("::{", " ⟨ ")
        .replace("::", " ⟶ ")
        .replace(['}'], " } ")
        .replace(',', " , ");
    let words = spaced.split(|c: char| !(c.is_alphanumeric() || "_⟨⟶},".contains(c)));
    let (mut found, mut prefixes, mut path) = (Vec::new(), Vec::<Module>::new(), Module::new());
    let mut goes_on = false;
    for word in words.filter(|word| !word.is_empty()) {
        match word {
            "⟶" => {}
            "⟨" => prefixes.push(std::mem::take(&mut path)),
            _ if goes_on => path.push(word.to_owned()),
            _ => {
                found.push(std::mem::take(&mut path));
                match word {
                    "}" => drop(prefixes.pop()),
                    "," => {}
                    _ => {
                        path = [
                            prefixes.last().cloned().unwrap_or_default(),
                            vec![word.to_owned()],
                        ]
                        .concat()
                    }
                }
            }
        }
        goes_on = word == "⟶";
    }
    found.push(path);
    found.retain(|path| path.len() > 1);
    found
}

/// The module that defines what `path` names in the module `from`, if it is one of ours.
fn resolve(all: &BTreeMap<Module, String>, from: &Module, path: &[String]) -> Option<Module> {
    let mut module = from.clone();
    for (k, name) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(name)].concat();
        match name.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ if all.contains_key(&child) => module = child,
            _ if k == 0 => return None,
            _ => {
                let is_import = |statement: &&str| {
                    statement.lines().any(|line| {
                        line.starts_with("use ")
                            || line.starts_with("pub") && line.contains(" use ")
                    })
                };
                let statements = all[&module].split(';').filter(is_import);
                let imported = statements
                    .flat_map(paths)
                    .find(|path| path.last() == Some(name));
                return imported
                    .and_then(|path| resolve(all, &module, &path))
                    .or(Some(module));
            }
        }
    }
    Some(module)
}

fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let all = modules();
    let of = |(module, code): (&Module, &String)| {
        let used = paths(code)
            .into_iter()
            .filter_map(|path| resolve(&all, module, &path));
        (
            module.clone(),
            used.filter(|other| other != module).collect(),
        )
    };
    all.iter()
        .filter(|(module, _)| !module.is_empty())
        .map(of)
        .collect()
}

/// The folders in the order of the table in the docs.
fn layers() -> Vec<String> {
    let page = std::fs::read_to_string(Path::new(SOURCE).join("../docs/architecture.md")).unwrap();
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with("| folder"))
        .skip(2);
    let rows = table.take_while(|line| line.starts_with('|'));
    let names = |row: &str| {
        row.split('|')
            .nth(1)
            .unwrap()
            .split('`')
            .skip(1)
            .step_by(2)
            .map(|name| name.trim_end_matches(".rs").to_owned())
            .collect::<Vec<_>>()
    };
    rows.flat_map(names).collect()
}

#[test]
fn a_folder_imports_only_from_those_above_it() {
    let (layers, imports) = (layers(), imports());
    let place = |module: &Module| {
        let place = layers.iter().position(|layer| *layer == module[0]);
        place.unwrap_or_else(|| panic!("docs/architecture.md does not list {}", module[0]))
    };
    assert!(
        imports[&vec!["model".to_owned(), "fit".to_owned()]]
            .contains(&vec!["solver".to_owned(), "solve".to_owned()])
    );
    for (module, used) in &imports {
        for other in used.iter().filter(|other| !other.is_empty()) {
            assert!(
                place(other) <= place(module),
                "{module:?} imports {other:?}"
            );
        }
    }
}

#[test]
fn the_functions_for_a_binding_import_nothing_from_the_command_line() {
    let is_in = |folder: &str, module: &Module| module.first().is_some_and(|top| top == folder);
    let mut imports = imports();
    imports.retain(|module, _| is_in("embed", module));
    assert!(
        imports
            .values()
            .flatten()
            .any(|used| is_in("request", used))
    );
    for (module, used) in &imports {
        assert!(!used.iter().any(|other| is_in("cli", other)), "{module:?}");
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut imports = imports();
    for (module, used) in &mut imports {
        // A folder's mod.rs and its own children do not count.
        used.retain(|other| {
            *other != module[..module.len() - 1] && other[..other.len().max(1) - 1] != module[..]
        });
    }
    // What is left once every module that imports none, or that none imports, is gone.
    loop {
        let (count, imported) = (
            imports.len(),
            imports.values().flatten().cloned().collect::<BTreeSet<_>>(),
        );
        imports.retain(|module, used| !used.is_empty() && imported.contains(module));
        let left: BTreeSet<Module> = imports.keys().cloned().collect();
        imports
            .values_mut()
            .for_each(|used| used.retain(|other| left.contains(other)));
        if imports.len() == count {
            break;
        }
    }
    assert!(imports.is_empty(), "{imports:?}");
}

#[test]
fn the_models_and_all_below_them_know_no_file_or_flag() {
    let layers = layers();
    let lower = &layers[layers.iter().position(|layer| layer == "linalg").unwrap()
        ..=layers.iter().position(|layer| layer == "model").unwrap()];
    for (module, code) in modules()
        .iter()
        .filter(|(module, _)| module.first().is_some_and(|top| lower.contains(top)))
    {
        let names_flag = code
            .split("--")
            .skip(1)
            .any(|after| after.starts_with(char::is_alphabetic));
        let names_file = ["clap", "std::fs", "std::path", "PathBuf"]
            .iter()
            .any(|word| code.contains(word));
        assert!(!names_flag && !names_file, "{module:?}");
    }
}

#[test]
fn no_file_but_its_list_tells_one_loss_or_penalty_from_another() {
    let names = [
        "squares",
        "huber",
        "absolute",
        "logistic",
        "hinge",
        "l1",
        "l2",
        "elastic-net",
        "group",
        "nuclear",
        "linf",
        "l1-ball",
        "poisson",
        "multinomial",
        "quantile",
        "sparse-group",
        "slope",
        "fused",
        "simplex",
        "mcp",
        "scad",
    ];
    let tells_apart = |line: &str| {
        let names_one = |text: &str| {
            ["LossKind::", "PenaltyKind::"]
                .iter()
                .any(|kind| text.contains(kind))
                || names
                    .iter()
                    .any(|name| text.contains(&format!("\"{name}\"")))
        };
        let compares = ["matches!", "==", "!=", "if let", "eq_ignore"]
            .iter()
            .any(|test| line.contains(test));
        (compares && names_one(line))
            || line
                .split_once("=>")
                .is_some_and(|(pattern, _)| names_one(pattern))
    };
    assert!(
        tells_apart("(LossKind::Huber(_), _) => 1.0,") && tells_apart("name == Some(\"nuclear\")")
    );
    for (module, code) in modules() {
        assert_eq!(
            code.lines().find(|line| tells_apart(line)),
            None,
            "{module:?}"
        );
    }
}
