//! `ebc man`.

use std::io::{self, Write};

use clap::{Args, Command, CommandFactory};

use crate::failure::Failure;
use crate::{Cli, streams};

const EXAMPLES: &str = "\
Examples:
  ebc man | man -l -
  ebc man > /usr/local/share/man/man1/ebc.1";

/// Print the manual page
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Man {}

impl Man {
    pub fn execute(self) -> Result<(), Failure> {
        let mut command = Cli::command().disable_help_subcommand(true);
        command.build();
        Ok(streams::print(|out| write_page(&command, out))?)
    }
}

/// One page for the whole command, with a section for each subcommand.
fn write_page(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let page = clap_mangen::Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    write_after_help(command, out)?;
    for subcommand in command.get_subcommands() {
        writeln!(out, ".SH \"EBC {}\"", subcommand.get_name().to_uppercase())?;
        let page = clap_mangen::Man::new(subcommand.clone());
        let mut sections = Vec::new();
        page.render_description_section(&mut sections)?;
        page.render_synopsis_section(&mut sections)?;
        page.render_options_section(&mut sections)?;
        write_after_help(subcommand, &mut sections)?;
        out.write_all(String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ").as_bytes())?;
    }
    Ok(())
}

/// Writes the help's closing paragraphs as sections, with their layout kept.
fn write_after_help(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    for (heading, lines) in text.split("\n\n").filter_map(|part| part.split_once(":\n")) {
        let mut roff = clap_mangen::roff::Roff::new();
        roff.control("SH", [heading.to_uppercase().as_str()]).control("nf", []);
        for line in lines.lines() {
            roff.text([clap_mangen::roff::roman(line.trim_start())]);
        }
        roff.control("fi", []).to_writer(out)?;
    }
    Ok(())
}
