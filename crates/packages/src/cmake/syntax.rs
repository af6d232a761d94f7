//! CMake text as a flat list of commands.

use roswright_model::source::{FileId, Span};
use tree_sitter::{Node, Parser};

/// One call, such as `add_executable(talker talker.cpp)`. `if` and `endif` are commands too.
pub struct Command {
    /// In lower case.
    pub name: String,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

pub enum Argument {
    Unquoted(String),
    Quoted(String),
    /// In brackets, where no variable is filled in.
    Verbatim(String),
}

/// The commands of a file in order, or the location of the first syntax error.
pub fn parse(text: &str, file: FileId) -> Result<Vec<Command>, Span> {
    let mut parser = Parser::new();
    let language = tree_sitter_cmake::LANGUAGE.into();
    parser
        .set_language(&language)
        .map_err(|_| Span::whole(file))?;

    // The grammar needs a line break after the last command.
    let tree = parser
        .parse(format!("{text}\n"), None)
        .ok_or(Span::whole(file))?;

    let mut commands = Vec::new();
    let mut pending = vec![tree.root_node()];
    while let Some(node) = pending.pop() {
        let start = node.start_byte().min(text.len());
        let span = Span::new(file, start..node.end_byte().min(text.len()));
        let is_command = node.kind().ends_with("_command");
        if node.is_error() || (is_command && node.has_error()) {
            return Err(Span::new(file, start..start));
        }

        if is_command {
            commands.push(parse_command(node, text, span));
        } else {
            pending.extend(children_reversed(node));
        }
    }
    Ok(commands)
}

/// Reversed, so that a stack pops them in source order.
fn children_reversed(node: Node) -> impl Iterator<Item = Node> {
    let children: Vec<Node> = node.children(&mut node.walk()).collect();
    children.into_iter().rev()
}

fn parse_command(node: Node, text: &str, span: Span) -> Command {
    let written = &text[span.range()];
    let name = written
        .split('(')
        .next()
        .unwrap_or_default()
        .trim()
        .to_lowercase();

    let mut arguments = Vec::new();
    let mut pending: Vec<Node> = children_reversed(node)
        .filter(|child| child.kind() == "argument_list")
        .collect();
    while let Some(part) = pending.pop() {
        let written = text.get(part.byte_range()).unwrap_or_default();
        match part.kind() {
            "unquoted_argument" | "(" | ")" => arguments.push(Argument::Unquoted(written.into())),
            "quoted_argument" => {
                let inside = written.get(1..written.len() - 1).unwrap_or_default();
                arguments.push(Argument::Quoted(inside.replace("\\\"", "\"")));
            }
            "bracket_argument" => arguments.push(Argument::Verbatim(
                written.trim_matches(['[', '=', ']']).into(),
            )),
            _ => pending.extend(children_reversed(part)),
        }
    }

    Command {
        name,
        arguments,
        span,
    }
}
