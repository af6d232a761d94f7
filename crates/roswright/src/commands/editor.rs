//! The commands that editors and shells call.

use crate::sources::Search;
use crate::{Outcome, output};
use anyhow::{Error, Result};
use clap::CommandFactory;
use roswright_pipeline::{Input, Levels};

#[derive(clap::Args)]
pub struct Server {
    #[command(flatten)]
    search: Search,
    /// Some editors pass it. There is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn serve(server: Server) -> Result<Outcome> {
    let check = |loaded: &roswright_import::Loaded| {
        roswright_pipeline::check(&Input::loaded(loaded), &Levels::default())
    };
    roswright_lsp::serve(server.search.options(), check)
        .map(|()| Outcome::Fine)
        .map_err(Error::from_boxed)
}

#[derive(clap::Args)]
pub struct Completions {
    /// The shell that reads them
    shell: clap_complete::Shell,
}

pub fn complete(Completions { shell }: Completions) -> Result<Outcome> {
    let (all, mut script) = (crate::Arguments::command(), Vec::new());
    let mut shown = clap::Command::new("roswright").subcommands(
        all.get_subcommands()
            .filter(|own| !own.is_hide_set())
            .cloned(),
    );
    clap_complete::generate(shell, &mut shown, "roswright", &mut script);
    output::write(|out| out.write_all(&script)).map(|()| Outcome::Fine)
}
