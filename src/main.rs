//! The `proxbench` command.

#[global_allocator]
static ALLOCATOR: proxbench::cli::Allocator = proxbench::cli::Allocator;

fn main() -> std::process::ExitCode {
    proxbench::cli::main()
}
