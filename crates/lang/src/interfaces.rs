//! `message`, `service` and `action` declarations.

use crate::declarations::{Declarations, unique};
use crate::members::{Decl, Members};
use crate::report::Report;
use crate::types::{TypeResolver, interface_kind, read_typed_value};
use roswright_model::interface::{Definition, Field, InterfaceKind, Interfaces, Origin};
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, Member, Name};
use rustc_hash::{FxHashMap, FxHashSet};

pub fn lower(declarations: &Declarations, types: &TypeResolver, report: &mut Report) -> Interfaces {
    let messages = declarations.messages.iter();
    let services_and_actions = declarations.services_and_actions.iter();

    let mut interfaces = Interfaces::default();
    for declaration in messages.chain(services_and_actions) {
        interfaces.add(Definition {
            name: types.full_name(declaration),
            doc: declaration.doc.clone(),
            origin: Origin::Model(declaration.head),
            parts: lower_parts(declaration, types, report),
        });
    }

    report_recursive_messages(&interfaces, report);
    interfaces
}

/// The fields of each part, such as `request` and `response`. A part that is left out is empty.
fn lower_parts(declaration: Decl, types: &TypeResolver, report: &mut Report) -> Vec<Vec<Field>> {
    let kind = interface_kind(declaration);
    if kind == InterfaceKind::Message {
        return vec![lower_fields(declaration, types, report)];
    }

    kind.part_names()
        .iter()
        .map(
            |keyword| match unique(declaration.all(keyword), report).first() {
                Some(part) => lower_fields(part, types, report),
                None => Vec::new(),
            },
        )
        .collect()
}

/// What a field, `name: Type = value`, and a constant, `const NAME: Type = value`, have in common.
struct FieldSyntax<'a> {
    name: &'a Name<'a>,
    type_expr: &'a Expr<'a>,
    value: Option<&'a Expr<'a>>,
    doc: &'a str,
    is_constant: bool,
}

impl<'a> FieldSyntax<'a> {
    fn from_member(member: &'a Member<'a>) -> Option<Self> {
        match member {
            Member::Setting(field) => Some(FieldSyntax {
                name: &field.key,
                type_expr: &field.value,
                value: field.tail.as_deref(),
                doc: &field.doc,
                is_constant: false,
            }),
            Member::Declaration(constant) => Some(FieldSyntax {
                name: constant.name.as_ref()?,
                type_expr: constant.annotation.first()?,
                value: constant.value.as_ref(),
                doc: &constant.doc,
                is_constant: true,
            }),
            Member::Statement(_) => None,
        }
    }
}

fn lower_fields(block: Decl, types: &TypeResolver, report: &mut Report) -> Vec<Field> {
    let mut seen: FxHashMap<&str, Span> = FxHashMap::default();
    let mut fields = Vec::new();

    for syntax in block.members.iter().filter_map(FieldSyntax::from_member) {
        let name = syntax.name;
        if let Some(first) = seen.insert(&name.text, name.span) {
            report.add_duplicate(&name.text, name.span, first);
        }

        let Some(field_type) = types.field_type(syntax.type_expr, report) else {
            continue;
        };
        let value = syntax
            .value
            .and_then(|expr| read_typed_value(expr, &field_type, report));
        fields.push(Field {
            name: name.text.to_string(),
            field_type,
            doc: syntax.doc.into(),
            value,
            constant: syntax.is_constant,
        });
    }
    fields
}

/// Reports each message that contains itself, which ROS cannot build.
///
/// This is a depth-first search with its own stack, because a chain of messages can be long.
fn report_recursive_messages(interfaces: &Interfaces, report: &mut Report) {
    enum Step<'a> {
        Enter(&'a Definition),
        Leave(&'a str),
    }

    let mut visited: FxHashSet<&str> = FxHashSet::default();
    let mut current_path: FxHashSet<&str> = FxHashSet::default();
    let mut stack: Vec<Step> = interfaces.declared_in_model().map(Step::Enter).collect();

    while let Some(step) = stack.pop() {
        let definition = match step {
            Step::Enter(definition) => definition,
            Step::Leave(name) => {
                current_path.remove(name);
                continue;
            }
        };

        let name = definition.name.as_str();
        if visited.insert(name) {
            current_path.insert(name);
            stack.push(Step::Leave(name));
            for nested in definition.nested_types() {
                stack.extend(interfaces.versions(nested).iter().map(Step::Enter));
            }
        } else if current_path.contains(name)
            && let Origin::Model(span) = definition.origin
        {
            report.add_invalid(span, format!("the message `{name}` holds itself"));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::test_support::{lower_valid, messages};

    #[test]
    fn parts_are_in_ros_order_and_may_be_left_out() {
        let model = lower_valid("action A { feedback { x: bool, y: bool }, goal { z: bool } }");
        let action = model
            .library
            .interfaces
            .get("model_interfaces/action/A")
            .unwrap();
        let field_counts: Vec<usize> = action.parts.iter().map(Vec::len).collect();
        assert_eq!(field_counts, [1, 0, 2]);
    }

    #[test]
    fn fields_and_constants_share_a_scope() {
        assert_eq!(
            messages("message M { const X: int8 = 1, X: bool }"),
            ["`X` is given twice"]
        );
    }

    #[test]
    fn a_message_may_be_used_twice_but_not_inside_itself() {
        lower_valid("message A { b: B, c: C }\nmessage B { c: C }\nmessage C");
        assert_eq!(
            messages("message A { children: A[] }"),
            ["the message `model_interfaces/msg/A` holds itself"]
        );
        assert_eq!(messages("message A { b: B }\nmessage B { a: A }").len(), 1);
    }
}
