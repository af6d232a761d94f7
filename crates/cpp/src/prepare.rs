//! Blanks what a parser without a preprocessor would stumble over. Every byte keeps its offset.

/// Macros that mark a symbol as exported, and stand where no grammar expects a word.
const VISIBILITY_ENDS: [&str; 9] = [
    "_PUBLIC",
    "_PUBLIC_TYPE",
    "_LOCAL",
    "_EXPORT",
    "_EXPORTS",
    "_IMPORT",
    "_API",
    "_DECL",
    "_INLINE",
];
const BARE_MACROS: [&str; 7] = [
    "EIGEN_MAKE_ALIGNED_OPERATOR_NEW",
    "Q_OBJECT",
    "Q_SLOTS",
    "Q_EMIT",
    "Q_INVOKABLE",
    "slots",
    "RCUTILS_WARN_UNUSED",
];
/// Calls that start like this declare nothing of a node. Logging alone is a tenth of most files.
const SKIPPED_CALL_STARTS: [&str; 14] = [
    "RCLCPP_DEBUG",
    "RCLCPP_INFO",
    "RCLCPP_WARN",
    "RCLCPP_ERROR",
    "RCLCPP_FATAL",
    "RCUTILS_LOG_",
    "RCLCPP_SMART_PTR",
    "RCLCPP_SHARED_PTR",
    "RCLCPP_UNIQUE_PTR",
    "RCLCPP_DISABLE_COPY",
    "RCPPUTILS_TSA",
    "RCLCPP_COMPONENTS_REGISTER_NODE",
    "PLUGINLIB_EXPORT_CLASS",
    "CLASS_LOADER_REGISTER_CLASS",
];

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn blank(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().filter(|byte| **byte != b'\n') {
        *byte = b' ';
    }
}

/// The end of the comment that starts at `start`, if one does.
fn comment_end(text: &str, start: usize) -> Option<usize> {
    let rest = text.get(start..)?;
    let length = match rest.get(..2)? {
        "//" => rest.find('\n'),
        "/*" => rest[2..].find("*/").map(|end| end + 4),
        _ => return None,
    };
    Some(start + length.unwrap_or(rest.len()))
}

/// The end of the string or character literal that starts at `start`, if one does.
pub(crate) fn literal_end(text: &str, start: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    let quote = bytes[start];
    let before = start.checked_sub(1).map(|index| bytes[index]);

    // In `1'000`, the quote separates digits.
    if quote != b'"' && (quote != b'\'' || before.is_some_and(|byte| byte.is_ascii_hexdigit())) {
        return None;
    }

    if quote == b'"' && before == Some(b'R') {
        let rest = &text[start + 1..];
        let delimiter = &rest[..rest.bytes().take(17).position(|byte| byte == b'(')?];
        let closing = format!("){delimiter}\"");
        return Some(
            rest.find(&closing)
                .map_or(text.len(), |end| start + 1 + end + closing.len()),
        );
    }

    let mut index = start + 1;
    while index < bytes.len() && bytes[index] != quote && bytes[index] != b'\n' {
        index += if bytes[index] == b'\\' { 2 } else { 1 };
    }
    Some((index + 1).min(bytes.len()))
}

/// The end of the parentheses that follow `start`. Without a closing one, that is the end of the text.
fn arguments_end(text: &str, start: usize) -> Option<usize> {
    let mut index = text.len() - text[start..].trim_start().strip_prefix('(')?.len();
    let mut depth = 1;
    while index < text.len() && depth > 0 {
        match text.as_bytes()[index] {
            b'(' => depth += 1,
            b')' => depth -= 1,
            _ => {}
        }
        index = literal_end(text, index)
            .or_else(|| comment_end(text, index))
            .unwrap_or(index + 1);
    }
    Some(index)
}

/// Calls `visit` with the start and end of each comment and each word outside literals. It gives where to go on.
fn scan(text: &str, mut visit: impl FnMut(usize, usize) -> usize) {
    let bytes = text.as_bytes();
    let mut index = 0;
    while index < bytes.len() {
        index = match bytes[index] {
            b'/' if let Some(end) = comment_end(text, index) => visit(index, end),
            b'"' | b'\'' => literal_end(text, index).unwrap_or(index + 1),
            byte if is_word_byte(byte) => {
                let length = bytes[index..]
                    .iter()
                    .take_while(|&&byte| is_word_byte(byte))
                    .count();
                visit(index, index + length)
            }
            _ => index + 1,
        };
    }
}

pub fn blanked(text: &str) -> String {
    let mut bytes = text.as_bytes().to_vec();
    let is_named_by_directive = |start: usize| {
        let line = text[..start].rsplit('\n').next().unwrap_or_default();
        let directive = line.trim().strip_prefix('#').map(str::trim);
        directive.is_some_and(|directive| directive == "define" || !directive.starts_with("define"))
    };

    scan(text, |start, end| {
        let word = &text[start..end];
        let is_capitals = || !word.bytes().any(|byte| byte.is_ascii_lowercase());
        let precedes_word = || {
            text[end..]
                .trim_start()
                .starts_with(|next: char| next.is_alphabetic() || "~/[_".contains(next))
        };
        let is_marker = || {
            let is_visibility =
                is_capitals() && VISIBILITY_ENDS.iter().any(|suffix| word.ends_with(suffix));
            let is_bare =
                BARE_MACROS.contains(&word) && (word != "slots" || text[end..].starts_with(':'));
            is_bare || is_visibility && precedes_word()
        };

        // The grammar fails on `typename T::Goal()`, and needs the word only in a template's parameters.
        let is_needless = || {
            word == "typename"
                && text[end..]
                    .trim_start()
                    .trim_start_matches(|next: char| next.is_alphanumeric() || next == '_')
                    .starts_with([':', '<'])
        };

        let blank_until = if word.starts_with('/') || is_needless() {
            Some(end)
        } else if SKIPPED_CALL_STARTS
            .iter()
            .any(|prefix| word.starts_with(prefix))
        {
            arguments_end(text, end).filter(|_| !is_named_by_directive(start))
        } else {
            (is_marker() && !is_named_by_directive(start)).then_some(end)
        };

        let Some(until) = blank_until else {
            return end;
        };
        // A line of a macro's body keeps the backslash that continues it.
        for line in bytes[start..until].split_mut(|&byte| byte == b'\n') {
            let is_continued = line.ends_with(b"\\") && !word.starts_with("//");
            let kept = line.len() - usize::from(is_continued);
            blank(&mut line[..kept]);
        }
        until
    });

    simplify_conditions(&mut bytes);

    // Whole characters are blanked, so this cannot fail.
    String::from_utf8(bytes).unwrap_or_default()
}

/// The condition of an `#if` is never decided, unless it is `0`, and the grammar knows only some of their forms.
fn simplify_conditions(bytes: &mut [u8]) {
    for line in bytes.split_mut(|&byte| byte == b'\n') {
        let Some(directive) = line
            .trim_ascii_start()
            .strip_prefix(b"#")
            .map(<[u8]>::trim_ascii_start)
        else {
            continue;
        };
        let Some(condition) = directive
            .strip_prefix(b"if ")
            .or(directive.strip_prefix(b"elif "))
        else {
            continue;
        };
        if !matches!(condition.trim_ascii(), b"0" | b"") && !condition.ends_with(b"\\") {
            let start = line.len() - condition.len();
            blank(&mut line[start..]);
            line[start] = b'X';
        }
    }
}

/// What a file includes, as written. Conditions are not looked at.
pub fn includes(text: &str) -> Vec<String> {
    let mut found = Vec::new();
    scan(text, |start, end| {
        if &text[start..end] == "include"
            && text[..start].trim_end_matches([' ', '\t']).ends_with('#')
        {
            let rest = text[end..].trim_start().strip_prefix(['<', '"']);
            found.extend(
                rest.and_then(|rest| rest.split(['>', '"', '\n']).next())
                    .map(String::from),
            );
        }
        end
    });
    found
}

/// The first argument of each call of a macro, with its offset.
pub fn first_arguments<'t>(text: &'t str, name: &str) -> Vec<(&'t str, usize)> {
    let mut found = Vec::new();
    scan(text, |start, end| {
        if &text[start..end] == name
            && let Some(rest) = text[end..].trim_start().strip_prefix('(')
        {
            let rest = rest.trim_start();
            let argument = rest.split([',', ')']).next().unwrap_or_default().trim_end();
            found.push((argument, text.len() - rest.len()));
        }
        end
    });
    found
}
