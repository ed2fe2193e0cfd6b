//! An output folder, in which only what proxbench wrote is ever replaced or removed.
//!
//! `.proxbench/files` lists what it wrote. New files are staged in full before any old one is
//! touched, so a full disk leaves the earlier results as they were.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Component, Path, PathBuf};

use crate::atomic;
use crate::{Error, Result};

/// A path below the folder, with `/` between its parts, and the content.
pub type Output = (String, Vec<u8>);

pub struct Folder {
    path: PathBuf,
}

impl Folder {
    /// Makes the folder, and finds out whether it can be written to.
    pub fn open(path: &Path) -> Result<Self> {
        if path.is_file() {
            return Err(Error::file(
                path,
                "is a file; name a folder for the results",
            ));
        }
        let folder = Self {
            path: path.to_owned(),
        };
        fs::create_dir_all(folder.private("")).map_err(|source| Error::io(path, source))?;
        for place in [path.to_owned(), folder.private("")] {
            tempfile::tempfile_in(place).map_err(|source| Error::io(path, source))?;
        }
        Ok(folder)
    }

    /// Whether every file that proxbench wrote into this folder is still there.
    pub fn is_intact(path: &Path) -> bool {
        let folder = Self {
            path: path.to_owned(),
        };
        folder.owned().iter().all(|name| path.join(name).exists())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A place for the product's own bookkeeping.
    pub fn private(&self, name: &str) -> PathBuf {
        self.path.join(".proxbench").join(name)
    }

    fn owned(&self) -> BTreeSet<String> {
        let list = fs::read_to_string(self.private("files")).unwrap_or_default();
        let stays_inside = |name: &&str| {
            Path::new(name)
                .components()
                .all(|part| matches!(part, Component::Normal(_)))
        };
        list.lines()
            .filter(stays_inside)
            .map(str::to_owned)
            .collect()
    }

    fn set_owned(&self, names: &BTreeSet<String>) -> Result<()> {
        atomic::write(&self.private("files"), |out| {
            names.iter().try_for_each(|name| writeln!(out, "{name}"))
        })
    }

    /// Refuses a folder that holds this file, the mark of results that these would wipe out.
    pub fn check_free_of(&self, mark: &str, command: &str) -> Result<()> {
        match self.owned().contains(mark) {
            true => Err(Error::file(
                &self.path,
                format!("holds the results of a `{command}`; choose another folder"),
            )),
            false => Ok(()),
        }
    }

    /// Refuses if writing any of these would replace something that proxbench did not write.
    pub fn check(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let owned = self.owned();
        for name in names {
            let path = self.path.join(name.as_ref());
            let is_foreign = path.symlink_metadata().is_ok()
                && (path.is_dir() || !owned.contains(name.as_ref()));
            let in_the_way = path
                .parent()
                .filter(|parent| parent.is_file())
                .or(is_foreign.then_some(&path));
            if let Some(path) = in_the_way {
                return Err(Error::file(
                    path,
                    "is in the way, and proxbench did not write it; move it, or choose another folder",
                ));
            }
        }
        Ok(())
    }

    /// Writes these files, and removes those of an earlier run that are not among them. The last
    /// one vouches for the others: it goes first and comes back last.
    pub fn replace_with(&self, files: &[Output]) -> Result<()> {
        let _lock = self.lock();
        self.check(files.iter().map(|(name, _)| name))?;
        let names: BTreeSet<String> = files.iter().map(|(name, _)| name.clone()).collect();
        let stale: Vec<String> = self.owned().difference(&names).cloned().collect();
        self.install(files, files.last().map(|(name, _)| name.as_str()))?;
        for name in stale {
            // What the user has removed or made read-only may stay as it is.
            let _ = fs::remove_file(self.path.join(name));
        }
        self.set_owned(&names)
    }

    /// Writes files that are drawn from the results here. A folder that was copied without its list
    /// is taken to be all the product's.
    pub fn add(&self, files: &[Output]) -> Result<()> {
        let _lock = self.lock();
        if !self.owned().is_empty() {
            self.check(files.iter().map(|(name, _)| name))?;
            return self.install(files, None);
        }
        files.iter().try_for_each(|(name, bytes)| {
            atomic::write(&self.path.join(name), |out| out.write_all(bytes))
        })
    }

    /// Makes a second writer wait, where the file system has locks.
    fn lock(&self) -> Option<File> {
        File::create(self.private("lock"))
            .ok()
            .filter(|file| file.lock().is_ok())
    }

    fn install(&self, files: &[Output], voucher: Option<&str>) -> Result<()> {
        let staging = self.private("staging");
        let installed = self.install_by(&staging, files, voucher);
        let _ = fs::remove_dir_all(&staging);
        installed
    }

    fn install_by(&self, staging: &Path, files: &[Output], voucher: Option<&str>) -> Result<()> {
        let failed = |name: &str, source| Error::io(self.path.join(name), source);
        for (k, (name, bytes)) in files.iter().enumerate() {
            let target = self.path.join(name);
            fs::create_dir_all(staging)
                .and_then(|()| target.parent().map_or(Ok(()), fs::create_dir_all))
                .and_then(|()| fs::write(staging.join(k.to_string()), bytes))
                .map_err(|source| failed(name, source))?;
        }
        let mut owned = self.owned();
        owned.extend(files.iter().map(|(name, _)| name.clone()));
        self.set_owned(&owned)?;
        if let Some(name) = voucher {
            let _ = fs::remove_file(self.path.join(name));
        }
        files.iter().enumerate().try_for_each(|(k, (name, _))| {
            fs::rename(staging.join(k.to_string()), self.path.join(name))
                .map_err(|source| failed(name, source))
        })
    }
}
