//! The rule that tests the messages of a load test against their types.

use crate::message::{MessageBuilder, MessageError, RandomMode};
use roswright_cdr::Layout;
use roswright_model::bench::{Datum, Exchange};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Library;
use roswright_model::interface::Interfaces;

/// Once one message has been encoded to this many bytes in all, its other rows go unchecked.
const MAX_CHECKED_BYTES: usize = 16 << 20;

pub static MESSAGE_LITERAL: Rule = Rule {
    name: "message-literal",
    severity: Severity::Error,
    summary: "A message in a load test does not fit its type",
    explanation: r#"Each message is built with the values of the parameters, and with both ends of each `random`. The rule
also covers a type whose definition is not at hand.

```rw
bench Load { start node: "true", phase once { send "/level": std_msgs/UInt8 { data: random(0, 300) } } }
```"#,
};

/// Reports each message of each bench that cannot be built or encoded.
pub fn check(library: &Library) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();

    for bench in &library.benches {
        // Sizes tend to grow with the rows, so the last come first.
        let rows: Vec<&Vec<Datum>> = bench.sets.iter().flat_map(|set| &set.rows).rev().collect();

        for exchange in bench.cases.iter().flat_map(|case| case.exchanges()) {
            if let Err(error) = check_message(exchange, &rows, &library.interfaces) {
                diagnostics.push(MESSAGE_LITERAL.at(exchange.span, error.to_string()));
            }
        }
    }
    diagnostics
}

fn check_message(
    exchange: &Exchange,
    rows: &[&Vec<Datum>],
    interfaces: &Interfaces,
) -> Result<(), MessageError> {
    let layout = Layout::of(interfaces, &exchange.message_type())?;
    let mut random = fastrand::Rng::with_seed(0);
    let mut checked_bytes = 0;

    for row in rows {
        for mode in [RandomMode::UpperBound, RandomMode::LowerBound] {
            let message =
                MessageBuilder::new(row, &mut random, mode, 0).build(&exchange.message)?;

            checked_bytes += layout.encode(&message)?.len();
            if checked_bytes > MAX_CHECKED_BYTES {
                return Ok(());
            }
        }
    }
    Ok(())
}
