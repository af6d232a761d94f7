use crate::live::{self, Stop};
use crate::{Outcome, output};
use anyhow::{Result, anyhow};
use roswright_model::words::count;
use roswright_observe::replay::Player;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// How long reliable readers get to fetch the last messages.
const LINGERING: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Arguments {
    /// A bag: a folder, an .mcap or a .db3
    bag: PathBuf,
    /// 2 plays twice as fast
    #[arg(long, alias = "rate", value_name = "FACTOR", value_parser = speed, default_value = "1")]
    speed: f64,
    /// Play only these topics. `*` stands for any text
    #[arg(long = "topic", value_name = "NAME")]
    topics: Vec<String>,
    /// Start again at the end, until Ctrl-C
    #[arg(long = "loop")]
    repeats: bool,
}

fn speed(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|speed| (1e-3..=1e6).contains(speed))
        .ok_or("expected a number from 0.001 to 1000000".into())
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let summary = roswright_bag::summarise(&arguments.bag)?;
    summary
        .notes
        .iter()
        .for_each(|note| output::progress(format!("note: {note}")));
    let (stop, mut participant) = (Stop::on_signals()?, live::join(live::settings(false)?)?);
    let player = Player::new(
        &mut participant,
        &arguments.bag,
        &summary,
        &arguments.topics,
    )
    .map_err(|cause| anyhow!(cause))?;
    participant.become_node(&format!("/roswright_replay_{}", std::process::id()));
    participant.settle();
    output::progress(format!(
        "playing {} in domain {}",
        arguments.bag.display(),
        participant.settings().domain
    ));
    let mut played = 0;
    loop {
        let mut playback = player.start(arguments.speed);
        while let Some(next) = player
            .advance(&mut playback, &mut participant)
            .filter(|_| !stop.is_set())
        {
            participant.poll(next.saturating_duration_since(Instant::now()));
        }
        played += playback.played;
        if !arguments.repeats || stop.is_set() || playback.played == 0 {
            break;
        }
        participant.poll(Duration::from_millis(10));
    }
    participant.hurry();
    let end = Instant::now() + LINGERING;
    while !participant.is_delivered() && !stop.is_set() && Instant::now() < end {
        participant.poll(Duration::from_millis(20));
    }
    output::progress(format!("played {}", count(played as usize, "message")));
    Ok(Outcome::Fine)
}
