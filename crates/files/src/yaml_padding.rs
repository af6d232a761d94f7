//! Indents the lines that libyaml and PyYAML take as they are, and our parser does not.
//!
//! YAML wants each further line of a string in quotes, or of a list in brackets, indented beyond its key.
//! The readers in ROS do not, and many files rely on that. Spaces at the start of such a line mean
//! nothing, so the parser gets a text with more of them.

use std::ops::Range;

/// More than any key is indented.
const WIDTH: usize = 256;

/// The lines that get more spaces, each by the offset of its start, in order.
#[derive(Default)]
pub struct Padding {
    line_starts: Vec<usize>,
}

impl Padding {
    pub fn is_empty(&self) -> bool {
        self.line_starts.is_empty()
    }

    pub fn padded_length(&self, text: &str) -> usize {
        text.len() + self.line_starts.len() * WIDTH
    }

    pub fn apply(&self, text: &str) -> String {
        let mut padded = String::with_capacity(self.padded_length(text));
        let mut copied = 0;
        for &start in &self.line_starts {
            padded += &text[copied..start];
            padded.extend(std::iter::repeat_n(' ', WIDTH));
            copied = start;
        }
        padded + &text[copied..]
    }

    /// The offset in the text as it is written, for one in the padded text.
    pub fn original_offset(&self, offset: usize) -> usize {
        let starts = &self.line_starts;

        // A binary search for the number of paddings that start before the offset.
        let mut range = 0..starts.len();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            if starts[middle] + middle * WIDTH < offset {
                range.start = middle + 1;
            } else {
                range.end = middle;
            }
        }

        match range.start {
            0 => offset,
            count => offset.saturating_sub(count * WIDTH).max(starts[count - 1]),
        }
    }

    /// Adds the lines that an error of the parser is about. Returns false if that cannot mend it.
    pub fn mend(&mut self, text: &str, message: &str, offset: usize) -> bool {
        let starts: Vec<usize> = match message {
            "invalid indentation in quoted scalar" => {
                let quoted = quoted_at(&text[offset..]);
                let breaks = quoted.match_indices('\n');
                breaks.map(|(index, _)| offset + index + 1).collect()
            }
            "invalid indentation" | "invalid indentation in flow construct" => {
                Vec::from_iter(text[..offset].rfind('\n').map(|index| index + 1))
            }
            _ => Vec::new(),
        };

        let is_new = starts
            .first()
            .is_some_and(|first| Some(first) > self.line_starts.last());
        if is_new {
            self.line_starts.extend(starts);
        }
        is_new
    }

    /// Whether each line is within one of these ranges. Anywhere else, more spaces change the meaning.
    pub fn is_within(&self, mut ranges: Vec<Range<usize>>) -> bool {
        ranges.sort_by_key(|range| range.start);
        let mut ranges = ranges.into_iter().peekable();

        self.line_starts.iter().all(|&start| {
            while ranges.next_if(|range| range.end <= start).is_some() {}
            ranges.peek().is_some_and(|range| range.start < start)
        })
    }
}

/// From the quote at the start of a text to the one that closes it. Empty if none does.
fn quoted_at(text: &str) -> &str {
    let bytes = text.as_bytes();
    let Some(&quote) = bytes.first() else {
        return "";
    };

    let mut index = 1;
    loop {
        match bytes[index.min(bytes.len())..] {
            [] => return "",
            [b'\\', ..] if quote == b'"' => index += 2,
            [b'\'', b'\'', ..] if quote == b'\'' => index += 2,
            [byte, ..] if byte == quote => return &text[..index],
            _ => index += 1,
        }
    }
}
