//! Workflow commands, which GitHub Actions shows as annotations.

use super::region::Region;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::source::Sources;

/// One line, such as `::error file=robot.rw,line=3,col=5,endLine=3,title=syntax::expected a name`.
pub fn github(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let command = match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "notice",
    };

    let span = diagnostic.span();
    let file = escape_property(&sources.path(span.file).to_string_lossy());
    let position = match Region::of(span, sources) {
        Some(Region { start, end }) => {
            format!(
                ",line={},col={},endLine={}",
                start.line, start.column, end.line
            )
        }
        None => String::new(),
    };

    let title = diagnostic.rule.name;
    let message = escape_data(&diagnostic.whole_message());
    format!("::{command} file={file}{position},title={title}::{message}")
}

fn escape_data(text: &str) -> String {
    text.replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A")
}

/// A property also must not hold the characters that end it.
fn escape_property(text: &str) -> String {
    escape_data(text).replace(':', "%3A").replace(',', "%2C")
}
