//! Parameters and state, from the ASN.1 files that `Source_Text` names.

use super::Translator;
use super::text::Text;
use crate::asn1::{self, Field, Module, Type, TypeKind, Value, ValueKind};
use crate::ast::Section;
use roswright_lang::rules::{TOO_LARGE, UNRESOLVED};
use roswright_model::parameter::Value as Plain;
use roswright_model::source::Span;
use roswright_model::words::quoted;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::path::PathBuf;
use std::rc::Rc;

const MOST_STEPS: usize = 200_000;
const DEEPEST: usize = 64;

pub type Modules = FxHashMap<PathBuf, Option<Rc<Module>>>;

/// The modules of one process, strongest first.
struct Scope<'t, 'l, 's> {
    translator: &'t Translator<'l, 's>,
    modules: Vec<Rc<Module>>,
    /// References can make a small file stand for a huge value.
    steps: Cell<usize>,
}

impl<'l, 's> Translator<'l, 's> {
    /// Of the process and of its data, such as `internal_state`.
    fn source_texts(&self, process: usize, extensions: &[&str]) -> Vec<(PathBuf, Span)> {
        let is_data = |&&own: &&usize| {
            self.element(own).kind == "data" && self.element(own).section != Section::Connections
        };
        let holders =
            std::iter::once(&process).chain(self.element(process).children.iter().filter(is_data));
        let associations = holders.flat_map(|&holder| self.all(self.of(holder), "Source_Text"));
        let texts = associations
            .flat_map(|one| self.items(&[one], "Source_Text"))
            .filter_map(|(value, _)| self.text_of(value));
        let wanted = texts.filter(|(text, _)| {
            extensions
                .iter()
                .any(|extension| text.to_lowercase().ends_with(extension))
        });
        wanted
            .map(|(text, span)| (self.sources.borrow().beside(span.file, &text), span))
            .collect()
    }

    fn scope(&self, process: usize) -> Scope<'_, 'l, 's> {
        let read = |path: &PathBuf, span| {
            let text = roswright_files::read_text(path)
                .map_err(|error| UNRESOLVED.at(span, error.to_string()))?;
            asn1::parse(
                &text,
                self.sources.borrow_mut().add_text(path, text.as_str()),
            )
        };
        let load = |(path, span): (PathBuf, Span)| {
            let report = |error: Box<_>| self.diagnostics.borrow_mut().push(*error);
            self.modules
                .borrow_mut()
                .entry(path)
                .or_insert_with_key(|path| read(path, span).map(Rc::new).map_err(report).ok())
                .clone()
        };
        Scope {
            translator: self,
            modules: self
                .source_texts(process, &[".asn", ".asn1"])
                .into_iter()
                .filter_map(load)
                .collect(),
            steps: Cell::new(0),
        }
    }

    /// `Parameters`, and `Variables` as state.
    pub fn declarations(&self, process: usize, external: bool) -> Text {
        let (scope, mut text) = (self.scope(process), Text::default());
        for (name, keyword) in [("Parameters", "param"), ("Variables", "state")] {
            match scope.named(name).and_then(|own| scope.resolved(own)) {
                Some(Type {
                    kind: TypeKind::Sequence(fields),
                    ..
                }) => scope.fields(&fields, (keyword, external), "", None, &mut text),
                Some(other) => self
                    .invalid(other.span, format!("`{name}` must be a `SEQUENCE`"))
                    .unwrap_or_default(),
                None => {}
            }
        }
        text
    }

    /// The value that has the name of the instance, or else the only one of the type `Parameters`.
    pub fn given_values(&self, process: usize, settings: &mut Text) {
        let scope = self.scope(process);
        let of_module = |module: &Rc<Module>| {
            let is_parameters = |own: &&(String, Type, Value)| matches!(&own.1.kind, TypeKind::Named(_, name) if name == "Parameters");
            let values: Vec<_> = module.values.iter().filter(is_parameters).collect();
            let named = [self.id(process), self.element(process).name.into()]
                .into_iter()
                .find_map(|id| {
                    values
                        .iter()
                        .find(|(name, ..)| name.eq_ignore_ascii_case(&id))
                });
            named
                .or(values.first().filter(|_| values.len() == 1))
                .map(|(.., value)| value.clone())
        };
        if let Some(value) = scope.modules.iter().find_map(of_module) {
            let mut entries = Text::default();
            scope.entries(&value, scope.named("Parameters"), "", &mut entries);
            settings.block("", "params:", value.span, entries);
        }
        let files = self
            .source_texts(process, &[".yaml", ".yml"])
            .into_iter()
            .filter_map(|(path, _)| std::path::absolute(path).ok());
        settings.list(
            "param_files",
            files.map(|path| quoted(&path.to_string_lossy())).collect(),
            self.element(process).span,
        );
    }
}

impl Scope<'_, '_, '_> {
    fn step(&self, span: Span, depth: usize) -> Option<()> {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() < MOST_STEPS && depth < DEEPEST {
            return Some(());
        } else if self.steps.replace(MOST_STEPS + 1) <= MOST_STEPS {
            let message =
                format!("this refers to itself, or stands for more than {MOST_STEPS} values");
            self.translator
                .diagnostics
                .borrow_mut()
                .push(TOO_LARGE.at(span, message));
        }
        None
    }

    fn named(&self, name: &str) -> Option<&Type> {
        self.modules
            .iter()
            .flat_map(|module| &module.types)
            .find(|(own, _)| own == name)
            .map(|(_, found)| found)
    }

    /// With the constraints of each name on the way. A message of another package stays a name.
    fn resolved(&self, own: &Type) -> Option<Type> {
        let mut own = own.clone();
        for depth in 0.. {
            self.step(own.span, depth)?;
            let TypeKind::Named(module, name) = &own.kind else {
                break;
            };
            let base = match (self.named(name), module) {
                (Some(base), _) => base.clone(),
                (None, Some(_)) => break,
                (None, None) => {
                    self.translator.diagnostics.borrow_mut().push(UNRESOLVED.at(
                        own.span,
                        format!("there is no type `{name}`; name its file in `Source_Text` too"),
                    ));
                    return None;
                }
            };
            own = Type {
                kind: base.kind,
                span: own.span,
                range: own.range.or(base.range),
                size: own.size.or(base.size),
                choices: if own.choices.is_empty() {
                    base.choices
                } else {
                    own.choices
                },
            };
        }
        Some(own)
    }

    /// A whole number is also a `REAL` in ASN.1, and is not in ROS.
    fn plain(&self, value: &Value, scalar: &str, depth: usize) -> Option<Plain> {
        self.step(value.span, depth)?;
        match &value.kind {
            ValueKind::Plain(Plain::Integer(whole)) if scalar == "float64" => {
                Some(Plain::Double(*whole as f64))
            }
            ValueKind::Plain(plain) => Some(plain.clone()),
            ValueKind::List(items) => items
                .iter()
                .map(|item| self.plain(item, scalar, depth + 1))
                .collect::<Option<_>>()
                .map(Plain::List),
            ValueKind::Name(name) => {
                match self
                    .modules
                    .iter()
                    .flat_map(|module| &module.values)
                    .find(|(own, ..)| own == name)
                {
                    Some((.., other)) if !matches!(other.kind, ValueKind::Record(_)) => {
                        self.plain(other, scalar, depth + 1)
                    }
                    _ => Some(Plain::Text(name.clone())),
                }
            }
            ValueKind::Record(_) | ValueKind::Open(_) => self
                .translator
                .invalid(value.span, "a parameter cannot hold this value"),
        }
    }

    fn bounds(&self, ends: &[Value; 2], scalar: &str, whole: [Plain; 2]) -> Option<String> {
        let end = |index: usize| match (&ends[index].kind, [1, -1][index]) {
            (ValueKind::Name(name), _) if name == "MIN" || name == "MAX" => {
                Some(whole[index].clone())
            }
            (ValueKind::Open(bound), inward) => self
                .plain(bound, scalar, 0)
                .map(|bound| bound.beyond(inward > 0)),
            _ => self.plain(&ends[index], scalar, 0),
        };
        Some(format!("{} .. {}", end(0)?, end(1)?))
    }

    /// The type, and that of its items.
    fn with_items(&self, own: &Type) -> Option<(Type, Type)> {
        let own = self.resolved(own)?;
        let items = if let TypeKind::List(items) = &own.kind {
            self.resolved(items)?
        } else {
            own.clone()
        };
        Some((own, items))
    }

    fn fields(
        &self,
        fields: &[Field<(Type, Option<Value>)>],
        kind: (&str, bool),
        prefix: &str,
        defaults: Option<&Value>,
        text: &mut Text,
    ) {
        for field in fields {
            let given = defaults.and_then(|defaults| match &defaults.kind {
                ValueKind::Record(given) => given
                    .iter()
                    .find(|own| own.name == field.name)
                    .map(|own| &own.body),
                _ => None,
            });
            self.field(
                field,
                kind,
                &format!("{prefix}{}", field.name),
                given.or(field.body.1.as_ref()),
                text,
            );
        }
    }

    fn field(
        &self,
        field: &Field<(Type, Option<Value>)>,
        (keyword, external): (&str, bool),
        name: &str,
        default: Option<&Value>,
        text: &mut Text,
    ) -> Option<()> {
        self.step(field.span, name.matches('.').count())?;
        let (own, items) = self.with_items(&field.body.0)?;
        let is_list = matches!(own.kind, TypeKind::List(_));
        let scalar = match &items.kind {
            TypeKind::Sequence(inner) if !is_list => {
                self.fields(
                    inner,
                    (keyword, external),
                    &format!("{name}."),
                    default,
                    text,
                );
                return Some(());
            }
            TypeKind::Scalar(scalar) => scalar.to_string(),
            TypeKind::Named(Some(module), name) => {
                format!("{}/msg/{}", module.to_lowercase(), name).replace('-', "_")
            }
            TypeKind::Other(other) => {
                return self
                    .translator
                    .invalid(items.span, format!("ROS has no type for a `{other}`"));
            }
            _ => {
                return self.translator.invalid(
                    own.span,
                    "ROS has no type for a list of lists or of sequences",
                );
            }
        };
        let mut settings = Text::default();
        if keyword == "param" {
            let whole = if scalar == "int64" {
                [i64::MIN, i64::MAX].map(Plain::Integer)
            } else {
                [f64::NEG_INFINITY, f64::INFINITY].map(Plain::Double)
            };
            settings.setting(
                "range",
                items
                    .range
                    .as_ref()
                    .and_then(|ends| self.bounds(ends, &scalar, whole))
                    .map(|range| (range, field.span)),
            );
            settings.list(
                "choices",
                items
                    .choices
                    .iter()
                    .filter_map(|choice| Some(self.plain(choice, &scalar, 0)?.to_string()))
                    .collect(),
                field.span,
            );
            let length = own.size.as_ref().filter(|_| external).and_then(|ends| {
                self.bounds(ends, "int64", [0, u32::MAX.into()].map(Plain::Integer))
            });
            settings.setting("length", length.map(|length| (length, field.span)));
            for mark in field
                .marks
                .iter()
                .filter(|mark| *mark == "dynamic" || (external && *mark == "required"))
            {
                settings.line(format!("{mark}: true"), field.span);
            }
        }
        let name = if keyword == "param" {
            quoted(name)
        } else {
            name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
        };
        let default = default
            .and_then(|default| self.plain(default, &scalar, 0))
            .map(|default| format!(" = {default}"));
        text.block(
            &field.doc,
            format!(
                "{keyword} {name}: {scalar}{}{}",
                if is_list { "[]" } else { "" },
                default.unwrap_or_default()
            ),
            field.span,
            settings,
        );
        Some(())
    }

    fn entries(&self, value: &Value, own: Option<&Type>, name: &str, text: &mut Text) {
        let types = own.and_then(|own| self.with_items(own));
        match (&value.kind, types.as_ref().map(|(_, items)| &items.kind)) {
            (ValueKind::Record(given), declared) => {
                for field in given {
                    let fields = if let Some(TypeKind::Sequence(fields)) = declared {
                        &fields[..]
                    } else {
                        &[]
                    };
                    let own = fields
                        .iter()
                        .find(|own| own.name == field.name)
                        .map(|own| &own.body.0);
                    self.entries(
                        &field.body,
                        own,
                        &format!(
                            "{name}{}{}",
                            if name.is_empty() { "" } else { "." },
                            field.name
                        ),
                        text,
                    );
                }
            }
            (ValueKind::List(items), declared)
                if items.is_empty()
                    && (name.is_empty() || matches!(declared, Some(TypeKind::Sequence(_)))) => {}
            (_, declared) => {
                let scalar = if let Some(TypeKind::Scalar(scalar)) = declared {
                    scalar
                } else {
                    ""
                };
                text.setting(
                    &quoted(name),
                    self.plain(value, scalar, 0)
                        .map(|plain| (plain, value.span)),
                );
            }
        }
    }
}
