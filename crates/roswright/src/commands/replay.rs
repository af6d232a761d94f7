//! `roswright replay`: publishes the messages of a bag.

use crate::live::{self, Participation, StopFlag};
use crate::{Outcome, output};
use anyhow::{Context, Result};
use roswright_model::words::count;
use roswright_observe::replay::{Player, Repeat};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A bag: a folder, an .mcap or a .db3
    bag: PathBuf,
    /// 2 plays twice as fast
    #[arg(long, alias = "rate", value_name = "FACTOR", value_parser = parse_speed, default_value = "1")]
    speed: f64,
    /// Play only these topics. `*` stands for any text
    #[arg(long = "topic", value_name = "NAME")]
    topics: Vec<String>,
    /// Start again at the end, until Ctrl-C
    #[arg(long = "loop")]
    repeats: bool,
}

fn parse_speed(text: &str) -> Result<f64> {
    text.parse()
        .ok()
        .filter(|speed| (1e-3..=1e6).contains(speed))
        .context("expected a number from 0.001 to 1000000")
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let path = &arguments.bag;
    let bag = roswright_bag::summarise(path)?;
    for note in &bag.notes {
        output::progress(format!("note: {note}"));
    }

    let stop = StopFlag::on_signals()?;
    let mut participant = live::join(live::settings(Participation::Node)?)?;
    let player = Player::new(&mut participant, path, &bag, &arguments.topics)?;
    participant.become_node(&format!("/roswright_replay_{}", std::process::id()));

    // Subscribers that are not matched yet would miss the first messages.
    participant.settle();
    let domain = participant.settings().domain;
    output::progress(format!("playing {} in domain {domain}", path.display()));

    let repeat = if arguments.repeats {
        Repeat::UntilStopped
    } else {
        Repeat::Never
    };
    let played = player.play(&mut participant, arguments.speed, repeat, || stop.is_set());

    output::progress(format!("played {}", count(played, "message")));
    Ok(Outcome::Fine)
}
