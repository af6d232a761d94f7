//! Writes hooks as Python or C++ methods, with the imports that they need.

use super::builder::ClassBuilder;
use super::hooks::{Argument, HookKind, HookSpec, Passing};
use crate::comments;
use crate::plan::Hook;
use roswright_model::node_type::Language::{self, Cpp, Python};
use rustc_hash::FxHashSet;
use serde::Serialize;
use std::slice;

/// Ruff's default line length, beyond which it would wrap an import.
const MAX_IMPORT_LENGTH: usize = 88;

/// A hook, as the templates see it.
#[derive(Serialize)]
pub struct HookMethod {
    name: String,
    doc: String,
    /// The return type, if the hook returns something.
    result: Option<String>,
    /// Each argument's type, as a declaration writes it.
    argument_types: Vec<String>,
    /// The method's first line in Python, and its declaration in C++.
    signature: String,
    /// The whole first version of the method.
    definition: String,
    /// Whether the generated base class declares it, rather than the support code.
    is_from_model: bool,
    /// Whether the base class's version warns that the hook is missing.
    is_required: bool,
    #[serde(skip)]
    code_to_add: Option<String>,
}

impl HookMethod {
    /// What a later run looks for in the user's file.
    pub fn to_hook(&self) -> Hook {
        Hook {
            name: self.name.clone(),
            signature: self.signature.clone(),
            code_to_add: self.code_to_add.clone(),
        }
    }
}

struct MethodCode {
    signature: String,
    definition: String,
}

pub fn methods(builder: &ClassBuilder, hooks: Vec<HookSpec>) -> Vec<HookMethod> {
    hooks
        .into_iter()
        .map(|hook| method(builder, hook))
        .collect()
}

fn method(builder: &ClassBuilder, hook: HookSpec) -> HookMethod {
    let code = match builder.language {
        Python => python_method(&hook),
        Cpp => cpp_method(&hook, &builder.class),
    };
    let is_required = hook.kind == HookKind::Required;
    let code_to_add = is_required.then(|| code_to_add(builder, &hook, &code));
    let argument_types = hook
        .arguments
        .iter()
        .map(|argument| declared_type(builder.language, argument))
        .collect();

    HookMethod {
        name: hook.name,
        doc: hook.doc,
        result: hook.result,
        argument_types,
        signature: code.signature,
        definition: code.definition,
        is_from_model: hook.kind != HookKind::Lifecycle,
        is_required,
        code_to_add,
    }
}

fn python_method(hook: &HookSpec) -> MethodCode {
    let mut arguments = String::from("self");
    for argument in &hook.arguments {
        arguments += &format!(", {}: {}", argument.name, argument.type_name);
    }
    let result = hook.result.as_deref().unwrap_or("None");
    let signature = format!("def {}({arguments}) -> {result}:", hook.name);

    let docstring = comments::docstring(&hook.doc, 8);
    let mut definition = format!("    {signature}\n        {docstring}");
    for statement in &hook.body {
        definition += &format!("\n        {statement}");
    }

    MethodCode {
        signature,
        definition,
    }
}

fn cpp_method(hook: &HookSpec, class: &str) -> MethodCode {
    let name = &hook.name;
    let result = hook.result.as_deref().unwrap_or("void");
    let signature = format!("{result} {name}({})", cpp_arguments(hook, ""));

    // The first version may ignore its arguments, and must still compile without warnings.
    let arguments = cpp_arguments(hook, "[[maybe_unused]] ");
    let mut definition = comments::cpp_comment(&hook.doc, 0);
    definition += &format!("{result} {class}::{name}({arguments})\n{{\n");
    for statement in &hook.body {
        definition += &format!("  {statement};\n");
    }
    definition.push('}');

    MethodCode {
        signature,
        definition,
    }
}

fn cpp_arguments(hook: &HookSpec, attribute: &str) -> String {
    let declarations: Vec<String> = hook
        .arguments
        .iter()
        .map(|argument| {
            format!(
                "{attribute}{} {}",
                declared_type(Cpp, argument),
                argument.name
            )
        })
        .collect();
    declarations.join(", ")
}

fn declared_type(language: Language, argument: &Argument) -> String {
    let type_name = &argument.type_name;
    match (language, argument.passing) {
        (Python, _) => type_name.clone(),
        (Cpp, Passing::ConstReference) => format!("const {type_name} &"),
        (Cpp, Passing::MutableReference) => format!("{type_name} &"),
    }
}

/// What the user must paste into an existing file to add `hook`.
fn code_to_add(builder: &ClassBuilder, hook: &HookSpec, code: &MethodCode) -> String {
    let MethodCode {
        signature,
        definition,
    } = code;
    if builder.language == Cpp {
        return format!(
            "// in the class:\n  {signature} override;\n// in its source file:\n{definition}"
        );
    }

    let mut paragraphs = imports_used_by(builder, slice::from_ref(hook));
    if signature.contains("actions.Goal") {
        paragraphs.push("from .generated import actions".into());
    }
    paragraphs.push(definition.clone());
    paragraphs.join("\n\n")
}

/// The imports of interface types at the top of the user's Python file.
pub fn logic_imports(builder: &ClassBuilder, hooks: &[HookSpec]) -> Vec<String> {
    let mut lines = imports_used_by(builder, hooks);

    // Whether isort takes the model's interface packages for first-party depends on the machine, and it
    // also rewrites aliases and long lines. A new file must pass it everywhere.
    let is_from_model = |line: &str| {
        let mut packages = builder.library.packages.iter();
        packages.any(|package| line.starts_with(&format!("from {}.", package.interfaces)))
    };
    let may_be_reordered = lines.len() > 1
        && lines
            .iter()
            .any(|line| is_from_model(line) || line.contains(" as "));
    let may_be_wrapped = lines.iter().any(|line| line.len() > MAX_IMPORT_LENGTH);

    if may_be_reordered || may_be_wrapped {
        lines.insert(0, "# isort: off".into());
        lines.push("# isort: on".into());
    }
    lines
}

/// The imports of those interface types whose names occur in the code of `hooks`.
fn imports_used_by(builder: &ClassBuilder, hooks: &[HookSpec]) -> Vec<String> {
    let mut identifiers = FxHashSet::default();
    for hook in hooks {
        let argument_types = hook.arguments.iter().map(|argument| &argument.type_name);
        for code in argument_types.chain(&hook.result).chain(&hook.body) {
            identifiers.extend(code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
        }
    }
    builder.types.imports(|name| identifiers.contains(name))
}
