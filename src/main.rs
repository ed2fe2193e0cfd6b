//! The `proxbench` command.

fn main() -> std::process::ExitCode {
    proxbench::cli::main()
}
