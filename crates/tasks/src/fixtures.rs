//! A small model for the tests of this crate.

use crate::{Domain, GoalInstance, Request, State, Watch};
use roswright_import::Options;
use roswright_model::diagnostic::Severity;
use std::time::Duration;

/// A one-way corridor from `dock` through `hall` to `office`. Nothing leads to `vault`.
const WARD: &str = "
domain Ward {
  class Place
  class Room : Place
  class Item { home: Place }
}
world Building { property adjacent(a: Place, b: Place): bool }
robot Courier {
  property location(): Place
  property battery(): int
  property holds(item: Item): bool
  action move(from: Place, to: Place) {
    pre: location() == from && Building.adjacent(from, to) && battery() >= 5
    post: location() == to && battery() == old(battery()) - 5
  }
  action pick(item: Item) { pre: location() == item.home, post: holds(item) }
}
goal IsAt(place: Place) { Courier.location() == place }
goal Holds(item: Item) { Courier.holds(item) }
goal HoldsAt(item: Item, place: Place) { Courier.holds(item) && Courier.location() == place }
goal Charged(level: int) { Courier.battery() >= level }
task Fetch(item: Item, place: Place) { Holds(item), IsAt(place) }
scene Morning {
  objects Place: [dock, hall]
  objects Room: [office, vault]
  objects Item: [linen, tray]
  linen.home = office
  tray.home = hall
  Building.adjacent(dock, hall) = true
  Building.adjacent(hall, office) = true
  Courier.location() = dock
  Courier.battery() = 100
}
scene Slippery : Morning { fail pick { times: 2 } }
scene Jammed : Morning { fail pick }
";

pub fn ward() -> Domain {
    parse_domain(WARD)
}

pub fn parse_domain(text: &str) -> Domain {
    let options = Options {
        texts: [("/model.rw".into(), text.into())].into(),
        ..Options::default()
    };
    let model = roswright_import::load(&[], &options).unwrap().model;

    for diagnostic in &model.diagnostics {
        assert!(
            diagnostic.severity != Severity::Error,
            "{}",
            diagnostic.message
        );
    }
    model.library.domain.clone()
}

/// The state at the start of the domain's first scene.
pub fn start(domain: &Domain) -> State<'_> {
    State::new(domain, &domain.scenes[0].start).unwrap()
}

pub fn goal(text: &str, state: &State) -> GoalInstance {
    let request = Request::parse(text, state.domain).unwrap();
    request.goal(0, state).unwrap()
}

pub fn unlimited() -> Watch {
    Watch::timeout(Duration::MAX)
}
