//! `proxbench completions` and `proxbench man`

use std::io::{self, Write};
use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Cli, Console};
use crate::Result;

#[derive(clap::Args)]
pub struct CompletionArgs {
    shell: Shell,
}

pub fn completions(args: &CompletionArgs, console: &Console) -> Result<ExitCode> {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "proxbench", &mut script);
    console.stream(|out| out.write_all(&script))?;
    Ok(ExitCode::SUCCESS)
}

/// One page, with a section for each command.
pub fn man_page(console: &Console) -> Result<ExitCode> {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    console.stream(|out| {
        let page = Man::new(root.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_description_section(out)?;
        page.render_options_section(out)?;
        command_sections(&root, out)?;
        page.render_extra_section(out)
    })?;
    Ok(ExitCode::SUCCESS)
}

fn command_sections(parent: &clap::Command, out: &mut dyn Write) -> io::Result<()> {
    for command in parent
        .get_subcommands()
        .filter(|command| !command.is_hide_set())
    {
        if command.has_subcommands() {
            command_sections(command, out)?;
            continue;
        }
        let page = Man::new(command.clone().mut_args(|arg| {
            let is_told_above = arg.is_global_set() || arg.get_id() == "help";
            arg.hide(is_told_above)
        }));
        let mut text = Vec::new();
        page.render_synopsis_section(&mut text)?;
        page.render_description_section(&mut text)?;
        page.render_options_section(&mut text)?;
        writeln!(
            out,
            ".SH {}",
            command
                .get_bin_name()
                .unwrap_or(command.get_name())
                .to_uppercase()
        )?;
        out.write_all(
            String::from_utf8_lossy(&text)
                .replace(".SH", ".SS")
                .as_bytes(),
        )?;
    }
    Ok(())
}
