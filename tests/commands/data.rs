//! `data`, against a server on the loopback address that each test starts for itself.

use std::io::{BufRead, BufReader, Cursor, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use crate::support::*;

/// Hands the first connection to `handle`. Gives the address.
fn listen(scheme: &str, handle: impl FnOnce(TcpStream) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("{scheme}://{}/file", listener.local_addr().unwrap());
    std::thread::spawn(move || handle(listener.accept().unwrap().0));
    url
}

/// Answers a request, and claims `missing` bytes more than it sends.
fn answer(mut stream: impl Read + Write, status: &str, body: &[u8], missing: usize) {
    let request = BufReader::new(&mut stream).lines().map_while(Result::ok);
    request.take_while(|line| !line.is_empty()).for_each(drop);
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n",
        body.len() + missing
    );
    let _ = stream.write_all(&[head.as_bytes(), body].concat());
    let _ = stream.flush();
}

fn serve(status: &'static str, body: Vec<u8>, missing: usize) -> String {
    listen("http", move |stream| answer(stream, status, &body, missing))
}

/// Its certificate is for 127.0.0.1, from an authority that was made for this test alone.
fn serve_with_tls(body: Vec<u8>) -> String {
    let read = |name: &str| std::fs::read(shipped("tests/fixtures/tls").join(name)).unwrap();
    #[expect(deprecated, reason = "the provider that the product is built with")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(
            vec![read("server.der").into()],
            read("server-key.der").try_into().unwrap(),
        );
    let connection = rustls::ServerConnection::new(Arc::new(config.unwrap())).unwrap();
    listen("https", move |stream| {
        answer(
            rustls::StreamOwned::new(connection, stream),
            "200 OK",
            &body,
            0,
        )
    })
}

/// Made-up digits of the right shape.
fn digits(rows: usize) -> Vec<u8> {
    let row = |i: usize| {
        (0..64)
            .map(|j| format!("{},", (i * j + i / 7) % 17))
            .collect::<String>()
            + &format!("{}\n", i % 10)
    };
    (0..rows).map(row).collect::<String>().into()
}

fn archive(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        zip.start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn exported(place: &Place, arguments: &str) -> Vec<u8> {
    place.ok(&format!("data export {arguments} exported.mat"));
    std::fs::read(place.path("exported.mat")).unwrap()
}

#[test]
fn a_download_is_checked_and_then_used() {
    let place = Place::new();
    place.ok(&format!(
        "data fetch optdigits --url {}",
        serve("200 OK", digits(3823), 0)
    ));
    assert_eq!(
        place.snapshot("data").into_values().collect::<Vec<_>>(),
        [digits(3823)]
    );
    assert!(
        place
            .ok("data list")
            .out
            .lines()
            .any(|line| line.split_whitespace().take(2).eq(["optdigits", "1"]))
    );
    place.ok("bench optdigits --checkpoints 3 --max-iter 3 --out out");

    place.write("data/optdigits.tra", "mine");
    place.ok(&format!(
        "data fetch optdigits --url {}",
        serve("200 OK", digits(3823), 0)
    ));
    assert_eq!(place.read("data/optdigits.tra"), "mine");
    place.ok(&format!(
        "data fetch optdigits --force --url {}",
        serve("200 OK", digits(3823), 0)
    ));
    assert_eq!(place.read("data/optdigits.tra").lines().count(), 3823);
}

#[test]
fn a_broken_download_leaves_nothing_behind() {
    let place = Place::new();
    let good = exported(&place, "sparco9");
    let half_good = archive(&[
        ("set/spear_inst_1.mat", &good),
        ("set/spear_inst_2.mat", &good[..400]),
    ]);
    for (set, url, cause) in [
        (
            "optdigits",
            serve("200 OK", digits(3823), 10),
            "the download failed",
        ),
        ("optdigits", serve("404 Not Found", Vec::new(), 0), "404"),
        (
            "optdigits",
            serve("200 OK", digits(100), 0),
            "not 3823 digits",
        ),
        (
            "optdigits",
            serve("200 OK", b"<html>Moved</html>".to_vec(), 0),
            "is not the data set",
        ),
        (
            "spear",
            serve("200 OK", b"<html>Moved</html>".to_vec(), 0),
            "is not the data set",
        ),
        (
            "housing_scale",
            serve("200 OK", "24 1:1 13:1\n".repeat(506).into(), 0),
            "has the right shape, but other numbers",
        ),
        (
            "abalone",
            serve("200 OK", "24 1:1 8:1\n".repeat(100).into(), 0),
            "has 100 rows of 8 features, not 4177 of 8",
        ),
        ("spear", serve("200 OK", half_good, 0), "spear_inst_2.mat"),
        (
            "genes",
            serve("200 OK", archive(&[("readme", b"")]), 0),
            "none of its files",
        ),
        (
            "genes",
            serve("200 OK", archive(&[("Lymph.mat", &good)]), 0),
            "Lymph.mat",
        ),
    ] {
        place.refuses(&format!("data fetch {set} --url {url}"), 1, cause);
        assert_eq!(std::fs::read_dir(place.path("data")).unwrap().count(), 0);
    }
}

#[test]
fn a_silent_server_is_given_up_on_and_a_slow_one_is_not() {
    let place = Place::new();
    let stalled = listen("http", |mut stream| {
        answer(&stream, "200 OK", &digits(100), 1000);
        let _ = stream.read(&mut [0]);
    });
    let fetch = |url| format!("data fetch optdigits --timeout 2 --url {url}");
    place.refuses(&fetch(stalled), 1, "sent nothing for 2 s");
    assert_eq!(std::fs::read_dir(place.path("data")).unwrap().count(), 0);
    place.ok(&fetch(listen("http", |mut stream| {
        let body = digits(3823);
        answer(&stream, "200 OK", b"", body.len());
        for piece in body.chunks(body.len() / 30) {
            std::thread::sleep(Duration::from_millis(100));
            stream.write_all(piece).unwrap();
        }
    })));
}

#[test]
fn the_authority_in_ssl_cert_file_is_trusted() {
    let place = Place::new();
    let fetch = |authority: Option<&str>| {
        let url = serve_with_tls(digits(3823));
        let mut command = place.command(&format!("data fetch optdigits --url {url}"));
        command.env_remove("SSL_CERT_FILE");
        Outcome::of(command.envs(authority.map(|file| ("SSL_CERT_FILE", shipped(file)))))
    };
    for (authority, cause) in [
        (None, "name its PEM file in SSL_CERT_FILE"),
        (Some("Cargo.toml"), "no certificate can be read"),
    ] {
        let Outcome { code, err, .. } = fetch(authority);
        assert!(code == Some(1) && err.contains(cause), "{err}");
    }
    let Outcome { code, err, .. } = fetch(Some("tests/fixtures/tls/authority.pem"));
    assert_eq!(code, Some(0), "{err}");
    assert_eq!(place.read("data/optdigits.tra").as_bytes(), digits(3823));
}

#[test]
fn no_entry_of_an_archive_lands_outside_the_data_folder() {
    let place = Place::new();
    let good = exported(&place, "sparco9");
    let absolute = place.path("spear_inst_3.mat");
    let entries = [
        "../../spear_inst_1.mat",
        "..\\spear_inst_2.mat",
        absolute.to_str().unwrap(),
        "../small.csv",
    ];
    let url = serve("200 OK", archive(&entries.map(|name| (name, &good[..]))), 0);
    place.ok(&format!("data fetch spear --url {url}"));
    assert_eq!(
        (place.snapshot("data").len(), place.snapshot("").len()),
        (3, 5)
    );
    assert_eq!(place.read("small.csv"), SMALL);
}

#[test]
fn an_export_is_the_same_problem() {
    let place = Place::new();
    let objective = |instance: &str| {
        [number(
            &place.solve(&format!("{instance} --rho 0.01"))["objective"],
        )]
    };
    assert_near(&objective("sparco3"), &[2.21669499795], 1e-8);
    for file in ["s.mat", "s.h5"] {
        place.ok(&format!("data export sparco3 {file}"));
        assert_near(&objective(file), &[2.21669499795], 1e-10);
    }
}

#[test]
fn a_spear_file_replaces_the_stand_in_only_if_it_fits_the_paper() {
    let place = Place::new();
    let solve = || {
        let outcome = place.ok("solve spear10 --json");
        (
            serde_json::from_str::<serde_json::Value>(&outcome.out).unwrap(),
            outcome.err,
        )
    };
    let (stand_in, _) = solve();
    for (source, cause) in [("spear3", "6 nonzeros, not 18"), ("sparco9", "128×128")] {
        place.write("data/spear_inst_10.mat", exported(&place, source));
        let (result, note) = solve();
        assert!(
            result["provenance"] == "stand-in" && note.contains(cause),
            "{note}"
        );
    }
    place.write(
        "data/spear_inst_10.mat",
        exported(&place, "--seed 2 spear10"),
    );
    let (result, _) = solve();
    assert!(result["provenance"] == "original" && result["objective"] != stand_in["objective"]);
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn the_libsvm_sets_are_recognised_and_then_serve_their_config() {
    let (place, folder) = (Place::new(), std::env::var("PROXBENCH_DATA").unwrap());
    for name in ["housing_scale", "abalone", "cpusmall_scale"] {
        let file = std::fs::read(format!("{folder}/{name}")).unwrap();
        place.ok(&format!(
            "data fetch {name} --url {}",
            serve("200 OK", file, 0)
        ));
    }
    assert!(
        place
            .ok("batch primal-dual --out out")
            .out
            .contains("3 done")
    );
}
