//! Reading configs.

use crate::support::*;

const TOML: &str = "title = \"Größe\"\n\n[defaults]\nsolvers = [\"fista\", { name = \"falm-s\", mu_g = [1, 10] }]\ncheckpoints = [10]\n\n[[experiment]]\ninstance = \"../small.csv\"\nrho = [0.1, 1]\nmax_iter = 1e4\n";
const JSON: &str = r#"{"title": "Größe", "defaults": {"solvers": ["fista", "falm-s:mu_g=1", "falm-s:mu_g=10"], "checkpoints": 10, "mu0": null},
"experiments": [{"instance": "../small.csv", "rho": [0.1, 1.0], "max_iter": 10000}]}"#;

fn experiments(place: &Place, out: &str) -> Vec<String> {
    let mut names: Vec<String> = place
        .csv(&format!("{out}/summary.csv"))
        .into_iter()
        .map(|line| line["experiment"].clone())
        .collect();
    names.dedup();
    names
}

#[test]
fn ordinary_savings_of_a_config_give_one_result() {
    let place = Place::new();
    let utf16 = |text: &str| {
        [0xff, 0xfe]
            .into_iter()
            .chain(text.encode_utf16().flat_map(u16::to_le_bytes))
            .collect()
    };
    let savings: [Vec<u8>; 8] = [
        TOML.into(),
        JSON.into(),
        format!("\u{feff}{}", TOML.replace('\n', "\r\n")).into(),
        TOML.replace('\n', "\r").into(),
        utf16(TOML),
        utf16(JSON),
        TOML.chars().map(|c| c as u8).collect(),
        TOML.replace("rho", "Rho")
            .replace("fista", "FISTA")
            .replace("max_iter", "MAX-ITER")
            .replace("[defaults]", "[Defaults]")
            .into(),
    ];
    for (k, saving) in savings.iter().enumerate() {
        place.write("configs/my.txt", saving);
        place.ok(&format!("batch configs/my.txt --out {k}"));
        assert_eq!(
            place.timeless(&format!("{k}/summary.csv")),
            place.timeless("0/summary.csv")
        );
        assert_eq!(place.json(&format!("{k}/batch.json"))["title"], "Größe");
    }
    assert_eq!(experiments(&place, "0"), ["small_rho=0.1", "small_rho=1"]);
    assert_eq!(place.csv("0/summary.csv").len(), 2 * 3 * 2);
}

#[test]
fn a_config_in_shift_jis_keeps_its_title() {
    let place = Place::new();
    // The second byte of 表 and of ソ is a backslash.
    for title in ["実験", "ソルバーの比較表", "テスト"] {
        for comment in ["", "# 正則化の性能\n"] {
            let config = comment.to_owned() + &TOML.replace("Größe", title);
            place.write("configs/my.toml", encoding_rs::SHIFT_JIS.encode(&config).0);
            place.ok("batch configs/my.toml --out out");
            assert_eq!(place.json("out/batch.json")["title"], title);
        }
    }
}

#[test]
fn the_options_of_a_table_are_keys() {
    let place = Place::new();
    place.write("t.csv", "u,site,v,y\n1,a,2,1\n3,b,4,2\n5,a,6,4\n");
    let experiment = |(k, keys)| {
        format!(
            "[[experiment]]\nname = 'e{k}'\ninstance = 't.csv'\nrho = 0.1\nsolvers = 'fista'\n{keys}\n"
        )
    };
    let keys = [
        "drop = 'site'",
        "drop = [2]",
        "columns = 'u,v'",
        "columns = ['u', 3]",
    ];
    place.write(
        "c.toml",
        keys.iter().enumerate().map(experiment).collect::<String>(),
    );
    place.ok("batch c.toml --out out");
    place.ok("bench small.csv --rho 0.1 --solvers fista --out plain");
    for k in 0..keys.len() {
        assert_eq!(
            place
                .timeless(&format!("out/e{k}/table.csv"))
                .last()
                .unwrap()["objective"],
            place.timeless("plain/table.csv").last().unwrap()["objective"]
        );
    }
}

#[test]
fn a_mistake_is_told_with_its_line() {
    let place = Place::new();
    for (config, cause) in [
        (
            TOML.replace("max_iter", "maxiter"),
            "line 10: unknown key `maxiter`; did you mean `max_iter`?",
        ),
        (
            JSON.replace("\"rho\"", "\"roh\""),
            "line 2: unknown key `roh`; did you mean `rho`?",
        ),
        (
            TOML.replace("[0.1, 1]", "[0.1, -1]"),
            "line 9: `rho`: ρ must be",
        ),
        (
            TOML.replace("[0.1, 1]", "\"high\""),
            "line 9: `rho`: invalid type",
        ),
        (
            TOML.replace("[0.1, 1]", "nan"),
            "line 9: `rho`: NaN is not a finite",
        ),
        (
            TOML.replace("\"fista\"", "\"fisat\""),
            "line 4: `solvers`: unknown solver `fisat`",
        ),
        (
            TOML.replace("max_iter = 1e4", "RHO = 2"),
            "`rho` is given twice",
        ),
        (
            TOML.replace("[defaults]\n", ""),
            "belongs in `defaults` or in an `experiment`",
        ),
        (TOML.replace("= [10]", "= [10"), "line 7"),
        (
            TOML.replace("max_iter = 1e4", "name = \"../up\""),
            "cannot name a folder",
        ),
        (TOML.replace("[0.1, 1]", "[1, 1]"), "used twice"),
        (
            TOML.replace("instance = \"../small.csv\"", ""),
            "experiment 1: it has no `instance`",
        ),
        (
            TOML.replace("\"../small.csv\"", "\"spear10\"\ntrials = 1000000"),
            "past the limit",
        ),
        (String::new(), "has no experiment"),
    ] {
        place.write("configs/my.toml", config);
        place.refuses("batch configs/my.toml --out out", 1, cause);
    }
    assert!(!place.path("out").exists());
}

#[test]
fn a_glob_is_relative_to_the_config_whatever_its_folder_is_called() {
    let place = Place::new();
    for name in [
        "p[1]/set/inst_10.csv",
        "p[1]/set/inst_9.csv",
        "p[1]/set/.inst_hidden.csv",
        "data/other.csv",
    ] {
        place.write(name, SMALL);
    }
    place.write("p[1]/c.toml", "[[experiment]]\ninstance = [\"set/*.csv\", \"data:*.csv\"]\nrho_ratio = 0.1\nsolvers = \"fista\"");
    place.ok("batch 'p[1]/c.toml' --out out");
    assert_eq!(experiments(&place, "out"), ["inst_9", "inst_10", "other"]);
}

#[test]
fn every_shipped_config_is_compiled_in_and_parses() {
    let listed: serde_json::Value =
        serde_json::from_str(&Place::new().ok("list --json").out).unwrap();
    let configs = listed["configs"].as_array().unwrap();
    assert_eq!(
        configs.len(),
        std::fs::read_dir(shipped("configs")).unwrap().count()
    );
    assert!(
        configs.iter().all(|config| config["summary"] != ""),
        "{configs:?}"
    );
}
