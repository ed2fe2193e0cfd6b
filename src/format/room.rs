//! The memory that this process can still take.

use std::fs;
use std::path::Path;

/// In bytes; `None` where the system sets or tells no bound.
#[derive(Clone, Copy)]
pub struct Room {
    /// For pages that are written to: what Linux has free, within the container or batch job.
    pub resident: Option<u64>,
    /// For all that is mapped, written to or not: what `ulimit -v` and `ulimit -d` leave.
    pub mapped: Option<u64>,
}

impl Room {
    pub fn now() -> Self {
        let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
        let (machine, process) = (read("/proc/meminfo"), read("/proc/self/status"));
        let limits = read("/proc/self/limits");
        let used = |name: &str| 1024 * field(&process, name).unwrap_or(0);
        let swap = field(&machine, "SwapFree:").unwrap_or(0);
        let free = field(&machine, "MemAvailable:").map(|free| 1024 * (free + swap));
        let in_group = group_cap(&read("/proc/self/cgroup"));
        let in_group = in_group.map(|cap| cap.saturating_sub(used("RssAnon:")));
        let caps = [
            ("Max address space", "VmSize:"),
            ("Max data size", "VmData:"),
        ];
        let left = |(cap, size)| Some(field(&limits, cap)?.saturating_sub(used(size)));
        Self {
            resident: free.into_iter().chain(in_group).min(),
            mapped: caps.into_iter().filter_map(left).min(),
        }
    }

    pub fn least(self) -> Option<u64> {
        self.resident.into_iter().chain(self.mapped).min()
    }
}

/// The number after `name` at the start of a line.
fn field(text: &str, name: &str) -> Option<u64> {
    let line = text.lines().find_map(|line| line.strip_prefix(name))?;
    line.split_whitespace().next()?.parse().ok()
}

/// The tightest cap of the process's control group and those around it, in either version.
fn group_cap(groups: &str) -> Option<u64> {
    let versions = [
        ("0::/", "", "memory.max"),
        (":memory:/", "memory", "memory.limit_in_bytes"),
    ];
    let cap = |(mark, root, file): (&str, &str, &str)| {
        let root = Path::new("/sys/fs/cgroup").join(root);
        let group = groups.lines().find_map(|line| line.split_once(mark));
        let caps = Path::new(group.map_or("", |(_, group)| group)).ancestors();
        let caps = caps.map(|group| fs::read_to_string(root.join(group).join(file)));
        caps.filter_map(|cap| cap.ok()?.trim().parse().ok()).min()
    };
    versions.into_iter().filter_map(cap).min()
}

pub fn in_units(bytes: u64) -> String {
    match bytes as f64 {
        bytes if bytes < 1e9 => format!("{:.0} MB", bytes / 1e6),
        bytes => format!("{:.1} GB", bytes / 1e9),
    }
}
