//! Zip and tar archives. A member is read into memory; no name in an archive ever reaches the disk.

use zip::ZipArchive;
use zip::result::ZipError;

use super::bytes::{Bytes, drain};
use super::fault::{Fault, Parsed, ensure, listed, quoted, refuse};
use super::limits;

/// Files that come along with data, by their name up to the first dot, and by their ending.
const PAPERS: [&str; 6] = [
    "readme", "license", "licence", "copying", "citation", "thumbs",
];
const PAPER_ENDINGS: [&str; 8] = ["md", "rst", "pdf", "html", "doc", "docx", "names", "bib"];

impl From<ZipError> for Fault {
    fn from(error: ZipError) -> Self {
        Self(format!(
            "the zip archive is cut short, damaged or of a rare kind ({error}); \
             copy it again, or unpack it first"
        ))
    }
}

pub struct Archive {
    pub bytes: Bytes,
    /// Of the files in it, with their folders.
    pub names: Vec<String>,
    pub index: Index,
}

/// Where each of the names is found.
pub enum Index {
    Zip(ZipArchive<Bytes>, Vec<usize>),
    Tar(Vec<(u64, u64)>),
}

pub fn is_tar(head: &[u8]) -> bool {
    matches!(head.get(257..263), Some(b"ustar\0" | b"ustar "))
}

pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// macOS keeps the attributes of a file in a second one beside it.
fn is_from_finder(path: &str) -> bool {
    path.contains("__MACOSX") || file_name(path).starts_with("._")
}

impl Archive {
    pub fn open(bytes: &Bytes, head: &[u8]) -> Parsed<Option<Self>> {
        let mut names = Vec::new();
        let mut add = |name: &str| {
            if names.len() == limits::VARIABLES {
                refuse!("it holds more than {} files; unpack it first", names.len());
            }
            ensure(name.len() <= 4096, "a name in the archive has no end")?;
            names.push(name.to_owned());
            Ok(())
        };
        let index = if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") {
            let (zip, mut places) = (ZipArchive::new(bytes.at(0))?, Vec::new());
            if zip.has_duplicate_names() {
                refuse!("the archive holds two files of one name; save it again");
            }
            for k in 0..zip.len() {
                let name = zip.name_for_index(k).transpose()?.unwrap_or_default();
                if !name.ends_with('/') && !is_from_finder(&name) {
                    add(&name)?;
                    places.push(k);
                }
            }
            Index::Zip(zip, places)
        } else if is_tar(head) {
            let (mut tar, mut places) = (tar::Archive::new(bytes.at(0)), Vec::new());
            for member in tar.entries_with_seek()? {
                let member = member.map_err(Fault::damaged)?;
                let name = String::from_utf8_lossy(&member.path_bytes()).into_owned();
                if member.header().entry_type().is_file() && !is_from_finder(&name) {
                    add(&name)?;
                    places.push((member.raw_file_position(), member.size()));
                }
            }
            // Only its closing block of zeros shows that no member is cut off.
            let end = bytes.peek(bytes.len().saturating_sub(512), 512)?;
            if end != [0; 512] {
                return Err(Fault::cut());
            }
            Index::Tar(places)
        } else {
            return Ok(None);
        };
        Ok(Some(Self {
            bytes: bytes.clone(),
            names,
            index,
        }))
    }

    /// The files that may hold data: not hidden ones, or a read-me.
    pub fn data_files(&self) -> Vec<&str> {
        let is_data = |path: &&str| {
            let name = file_name(path).to_lowercase();
            let (stem, ending) = (name.split('.').next(), name.rsplit('.').next());
            !stem.is_some_and(|stem| stem.is_empty() || PAPERS.contains(&stem))
                && !ending.is_some_and(|ending| PAPER_ENDINGS.contains(&ending))
        };
        let all = self.names.iter().map(String::as_str);
        all.filter(is_data).collect()
    }

    /// The member that the user names, with or without its folders; or else the only data file.
    pub fn choose(&self, wanted: Option<&str>) -> Parsed<&str> {
        let data = self.data_files();
        let found = wanted.map_or(data.clone(), |wanted| matching(&self.names, wanted));
        let (data, several) = (listed(&data), listed(&found));
        match (&found[..], wanted.map(quoted)) {
            (&[only], _) => Ok(only),
            ([], None) => refuse!("the archive holds no data file"),
            (_, None) => refuse!("the archive holds {data}; name one with --member"),
            ([], Some(wanted)) => refuse!("the archive has no member {wanted}; it holds {data}"),
            _ => refuse!("--member may mean {several}; give its whole path"),
        }
    }

    pub fn read(&self, name: &str) -> Parsed<Bytes> {
        let Some(k) = self.names.iter().rposition(|known| known == name) else {
            return Err(Fault::damaged(format_args!("{} is missing", quoted(name))));
        };
        match &self.index {
            Index::Tar(places) => self.bytes.slice(places[k].0, places[k].1),
            Index::Zip(zip, places) => {
                let mut zip = zip.clone();
                let mut member = zip.by_index(places[k])?;
                let claimed = member.size();
                self.bytes.budget().inflated(claimed)?;
                limits::check_memory(claimed)?;
                let (mut content, longer) = (Vec::new(), "a member is longer than it claims");
                let check = |so_far: &[u8]| ensure(so_far.len() as u64 <= claimed, longer);
                drain(&mut member, &mut content, check)?;
                Ok(self.bytes.with_content(content))
            }
        }
    }
}

/// The names that are `wanted`; or else end in it after a folder; or else do so in another case.
pub fn matching<'a>(names: &'a [String], wanted: &str) -> Vec<&'a str> {
    let tail = format!("/{}", wanted.trim_start_matches("./"));
    let rules: [&dyn Fn(&str) -> bool; 3] = [
        &|name| name == wanted,
        &|name| format!("/{name}").ends_with(&tail),
        &|name| (format!("/{name}").to_lowercase()).ends_with(&tail.to_lowercase()),
    ];
    let all = || names.iter().map(String::as_str);
    let rule = rules.into_iter().find(|rule| all().any(rule));
    let mut found: Vec<&str> = all()
        .filter(|name| rule.is_some_and(|rule| rule(name)))
        .collect();
    found.dedup();
    found
}
