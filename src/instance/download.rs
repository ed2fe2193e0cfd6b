//! Gets a data set into the data folder: all of it, checked, or nothing. The only use of the network.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustls_native_certs::load_certs_from_paths;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::catalogue::DataSet;
use crate::{Error, Result};

/// Far above the largest set. They stop a wrong address or a wrong archive from filling the disk.
const MOST_BYTES: u64 = 16 << 30;
const MOST_BYTES_A_FILE: u64 = 2 << 30;

/// The files that were put into the folder, and those that were there already and were kept.
#[derive(Default)]
pub struct Fetched {
    pub added: Vec<String>,
    pub kept: Vec<String>,
}

/// Told the bytes so far, and the bytes in all if the server gave them.
pub type Progress<'a> = dyn FnMut(u64, Option<u64>) + 'a;

/// Gives up on a server that is silent for `patience`.
pub fn fetch(
    set: &DataSet,
    url: &str,
    patience: Duration,
    folder: &Path,
    replaces: bool,
    progress: &mut Progress,
) -> Result<Fetched> {
    let in_folder = |source| Error::io(folder, source);
    fs::create_dir_all(folder).map_err(in_folder)?;
    // It has no name, so not even a killed download leaves it behind.
    let mut body = tempfile::tempfile_in(folder).map_err(in_folder)?;
    download(url, patience, &mut body, progress).map_err(|cause| {
        let cause = explain(cause, patience);
        Error::data(format!("{url}: the download failed: {cause}"))
    })?;
    let staging = tempfile::Builder::new()
        .prefix(".proxbench-")
        .tempdir_in(folder)
        .map_err(in_folder)?;
    let is_not_the_set = |cause: &dyn std::fmt::Display| {
        let cause = cause
            .to_string()
            .replace(&staging.path().join("").display().to_string(), "");
        Error::data(format!("{url} is not the data set `{}`: {cause}", set.name))
    };
    let files = unpack(set, body, staging.path()).map_err(|cause| is_not_the_set(&cause))?;
    for file in &files {
        (set.check)(&staging.path().join(file)).map_err(|cause| is_not_the_set(&cause))?;
    }
    let mut fetched = Fetched::default();
    for file in files {
        let target = folder.join(&file);
        if target.symlink_metadata().is_ok() && !replaces {
            fetched.kept.push(file);
        } else {
            fs::rename(staging.path().join(&file), &target)
                .map_err(|source| Error::io(&target, source))?;
            fetched.added.push(file);
        }
    }
    Ok(fetched)
}

/// Mozilla's authorities, the system's, and those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name.
fn trusted() -> io::Result<RootCerts> {
    let native = rustls_native_certs::load_native_certs();
    let mut certs = native.certs;
    let named = std::env::var_os("SSL_CERT_FILE").filter(|file| !file.is_empty());
    if let Some(file) = named.as_ref().map(Path::new)
        && load_certs_from_paths(Some(file), None).certs.is_empty()
    {
        return Err(io::Error::other(format!(
            "SSL_CERT_FILE names {}, from which no certificate can be read",
            file.display()
        )));
    }
    // Either variable hides the system's store from `load_native_certs`.
    for folder in ["/etc/ssl/certs", "/etc/pki/tls/certs"] {
        certs.extend(load_certs_from_paths(None, Some(Path::new(folder))).certs);
    }
    let all = certs.iter().chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    Ok(all.map(|der| Certificate::from_der(der).to_owned()).into())
}

/// Says in plain words what the usual failures are, and what helps.
fn explain(cause: io::Error, patience: Duration) -> String {
    let cause = ureq::Error::from(cause);
    let text = cause.to_string();
    match cause {
        ureq::Error::Timeout(_) => format!(
            "the server sent nothing for {} s, so it timed out. Try again later, or give \
             another address with --url",
            patience.as_secs_f64()
        ),
        _ if text.contains("certificate") && !text.contains("SSL_CERT_FILE") => format!(
            "{text}. If your network has an authority of its own, name its PEM file in SSL_CERT_FILE"
        ),
        _ => format!("{text}. If the file has moved, give its address with --url"),
    }
}

fn download(
    url: &str,
    patience: Duration,
    out: &mut File,
    progress: &mut Progress,
) -> io::Result<()> {
    #[expect(
        deprecated,
        reason = "its successor, aws-lc, is a large C library to build for one download"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(provider)
        .root_certs(trusted()?);
    // The body has no limit as a whole: a slow line may take hours, as long as bytes come.
    let patience = Some(patience);
    let config = ureq::Agent::config_builder()
        .tls_config(tls.build())
        .timeout_resolve(patience)
        .timeout_connect(patience)
        .timeout_per_write(patience)
        .timeout_recv_response(patience)
        .timeout_per_read(patience)
        .build();
    let response = config.new_agent().get(url).call();
    let body = response.map_err(ureq::Error::into_io)?.into_body();
    let total = body.content_length();
    let mut reader = body.into_with_config().limit(MOST_BYTES).reader();
    let (mut block, mut done) = (vec![0; 1 << 16], 0);
    loop {
        let len = reader.read(&mut block)?;
        if len == 0 {
            return out.rewind();
        }
        out.write_all(&block[..len])?;
        done += len as u64;
        progress(done, total);
    }
}

/// Writes the files of the set into `staging`, and gives their names.
fn unpack(set: &DataSet, mut body: File, staging: &Path) -> io::Result<Vec<String>> {
    if let Some(file) = set.single_file {
        io::copy(&mut body, &mut File::create(staging.join(file))?)?;
        return Ok(vec![file.to_owned()]);
    }
    let mut archive = zip::ZipArchive::new(body)?;
    let (mut files, mut room) = (Vec::new(), MOST_BYTES);
    for k in 0..archive.len() {
        let entry = archive.by_index(k)?;
        // Only the last part of an entry's name is used, so no entry can choose its folder.
        let path = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let file = path
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or_default()
            .to_owned();
        let is_plain = file
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
        if !entry.is_file() || !is_plain || !set.holds(&file) || files.contains(&file) {
            continue;
        }
        let most = room.min(MOST_BYTES_A_FILE);
        let len = io::copy(
            &mut entry.take(most),
            &mut File::create(staging.join(&file))?,
        )?;
        if len == most {
            return Err(io::Error::other(format!(
                "{file} unpacks to more than any file of the set"
            )));
        }
        room -= len;
        files.push(file);
    }
    if files.is_empty() {
        return Err(io::Error::other("the archive holds none of its files"));
    }
    Ok(files)
}
