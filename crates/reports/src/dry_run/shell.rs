//! A process as a command for a POSIX shell.

use roswright_model::process::{Piece, Process, Text};

pub const UNKNOWN: &str = "<unknown>";
pub const TEMPORARY_FILE: &str = "<temporary file>";

/// A longer command gets a line for each option of ROS.
const MAX_LINE_LENGTH: usize = 100;
const OPTIONS_OF_ROS: [&str; 4] = ["--ros-args", "--params-file", "-p", "-r"];

pub fn command_of(process: &Process) -> String {
    let mut lines = environment_of(process);
    if process.uses_shell {
        lines.push(format!("sh -c {}", word(&joined(&process.words))));
    } else {
        lines.extend(lines_of(&process.words));
    }

    let one_line = lines.join(" ");
    let command = if one_line.len() <= MAX_LINE_LENGTH {
        one_line
    } else {
        lines.join(" \\\n  ")
    };

    match &process.directory {
        Some(directory) => format!("(cd -- {} && {command})", word(directory)),
        None => command,
    }
}

fn lines_of(words: &[Text]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();

    for text in words {
        let quoted = word(text);
        match lines.last_mut() {
            // In first place, `a=b` would be an assignment.
            None if text.literal() == Some(&quoted) && quoted.contains('=') => {
                lines.push(format!("'{quoted}'"));
            }
            Some(line) if !OPTIONS_OF_ROS.contains(&quoted.as_str()) => {
                *line += &format!(" {quoted}")
            }
            _ => lines.push(quoted),
        }
    }
    lines
}

/// What comes before the program. `env` is used only for what an assignment cannot do.
fn environment_of(process: &Process) -> Vec<String> {
    let variables = &process.environment;
    let mut options = Vec::new();
    if process.replaces_environment {
        options.push("-i".to_string());
    }

    let mut assignments = Vec::new();
    for (name, value) in variables {
        match value {
            Some(value) => assignments.push(format!("{}={}", literal(name), word(value))),
            None => options.push(format!("-u {}", literal(name))),
        }
    }

    if !options.is_empty() || !variables.keys().all(|name| is_identifier(name)) {
        options.push("--".into());
        assignments.insert(0, format!("env {}", options.join(" ")));
    }
    assignments
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

/// The line that launch gives to `sh -c`.
fn joined(words: &[Text]) -> Text {
    let mut pieces = Vec::new();
    let space = [Piece::Literal(" ".into())];

    for (index, word) in words.iter().enumerate() {
        for piece in space.iter().filter(|_| index > 0).chain(&word.pieces) {
            match (pieces.last_mut(), piece) {
                (Some(Piece::Literal(text)), Piece::Literal(more)) => *text += more,
                _ => pieces.push(piece.clone()),
            }
        }
    }
    Text { pieces }
}

/// One word. The shell looks up the folders of packages, and expands nothing else.
fn word(text: &Text) -> String {
    if text.pieces.is_empty() {
        return literal("");
    }

    let pieces = text.pieces.iter().map(|piece| match piece {
        Piece::Literal(text) => literal(text),
        Piece::Prefix(package) => format!("\"$(ros2 pkg prefix {})\"", literal(package)),
        Piece::Share(package) => format!("\"$(ros2 pkg prefix --share {})\"", literal(package)),
        Piece::TemporaryFile => literal(TEMPORARY_FILE),
        Piece::Unknown => literal(UNKNOWN),
    });
    pieces.collect()
}

fn literal(text: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_@%+=:,./-".contains(letter);
    if !text.is_empty() && text.chars().all(is_plain) {
        return text.into();
    }

    let mut quoted = String::from("'");
    for letter in text.chars() {
        match letter {
            '\'' => quoted += r"'\''",
            '\n' | '\t' => quoted.push(letter),
            // Printed as it is, it could move the cursor of a terminal.
            _ if letter.is_control() => {
                let bytes = letter.to_string().into_bytes();
                let escapes: String = bytes.iter().map(|byte| format!("\\{byte:03o}")).collect();
                quoted += &format!("'\"$(printf '{escapes}')\"'");
            }
            _ => quoted.push(letter),
        }
    }
    quoted + "'"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shell_gets_each_text_back() {
        for text in [
            "",
            "a b",
            "it's",
            "$(id) `id` $HOME *",
            "a\nb\n",
            "\x1b[2J\r",
            "größe#;&",
        ] {
            let script = format!("printf '%s|' {}", literal(text));
            let output = std::process::Command::new("sh")
                .args(["-c", &script])
                .output()
                .unwrap();

            assert_eq!(
                String::from_utf8(output.stdout).unwrap(),
                format!("{text}|")
            );
            assert!(!script.contains('\x1b'));
        }
    }
}
