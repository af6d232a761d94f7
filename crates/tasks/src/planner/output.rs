//! Finds the steps of a plan in what a planner has written. There is no standard format.

/// The words of each step in `text`. Other lines, such as logs and comments, are skipped.
pub fn parse_steps(text: &str) -> Vec<String> {
    text.lines()
        .filter_map(parse_step)
        .map(String::from)
        .collect()
}

/// Accepts `(move a b)`, with or without a time before it, and FF's `step 0: MOVE A B`.
fn parse_step(line: &str) -> Option<&str> {
    let line = line.trim().trim_start_matches("step").trim_start();

    // Only after a number may the parentheses be missing. Any line of prose would otherwise be a step.
    let words = match after_time(line) {
        Some(rest) => in_parentheses(rest).unwrap_or(rest),
        None => in_parentheses(line)?,
    };

    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "_- ".contains(letter);
    let is_step = words.starts_with(char::is_alphabetic) && words.chars().all(is_allowed);
    is_step.then_some(words)
}

/// What follows `NUMBER:` at the start of a line.
fn after_time(line: &str) -> Option<&str> {
    let (time, rest) = line.split_once(':')?;
    time.trim().parse::<f64>().is_ok().then(|| rest.trim())
}

fn in_parentheses(text: &str) -> Option<&str> {
    let (inside, _) = text.strip_prefix('(')?.split_once(')')?;
    Some(inside)
}

#[cfg(test)]
mod tests {
    use super::parse_steps;

    #[test]
    fn fast_downward_writes_parentheses() {
        let text = "(move a b)\n(pick x)\n; cost = 2 (unit cost)\n";

        assert_eq!(parse_steps(text), ["move a b", "pick x"]);
    }

    #[test]
    fn temporal_planners_write_a_time_and_a_duration() {
        assert_eq!(parse_steps("0.000: (move a b)  [1.000]"), ["move a b"]);
    }

    #[test]
    fn ff_numbers_its_steps() {
        let text = "ff: found legal plan as follows\nstep    0: MOVE A B\n        1: PICK X\n";

        assert_eq!(parse_steps(text), ["MOVE A B", "PICK X"]);
    }

    #[test]
    fn logs_are_no_steps() {
        let text = "Plan found\nTime: 3 ms\n(= (battery) 5)\n(3 states)\n2: h=4, g=1\n";

        assert!(parse_steps(text).is_empty());
    }
}
