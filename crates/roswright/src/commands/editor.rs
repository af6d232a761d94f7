//! The commands that editors and shells call: `roswright lsp` and `roswright completions`.

use crate::sources::Search;
use crate::{Outcome, output};
use anyhow::Result;
use clap::CommandFactory;

#[derive(clap::Args)]
pub struct Server {
    #[command(flatten)]
    search: Search,
    /// Some editors pass it. There is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn serve(server: Server) -> Result<Outcome> {
    roswright_lsp::serve(server.search.options())?;
    Ok(Outcome::Fine)
}

#[derive(clap::Args)]
pub struct Completions {
    /// The shell that reads them
    shell: clap_complete::Shell,
}

pub fn complete(Completions { shell }: Completions) -> Result<Outcome> {
    // `clap_complete` would offer the hidden subcommands too.
    let all = crate::Arguments::command();
    let visible = all
        .get_subcommands()
        .filter(|command| !command.is_hide_set());
    let mut command = clap::Command::new("roswright")
        .args(all.get_arguments().cloned())
        .subcommands(visible.cloned());

    // It panics if a write fails, as to a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "roswright", &mut script);
    output::write(|out| out.write_all(&script))?;
    Ok(Outcome::Fine)
}
