//! Declaring and reading parameters.

mod undeclared;

use super::{NodeRecord, NodeRef, Phase, Recorder, Site};
use crate::rules::PARAMETER_REDECLARED;
use roswright_model::distro::Distro;
use roswright_model::node_type::ParameterRead;
use roswright_model::origin::{Incomplete, Origin};
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value, ValueType};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;

const MAX_PARAMETERS: usize = 20_000;

pub enum DefaultValue {
    /// The parameter has no value unless it is given one.
    Absent,
    Unknown,
    Known(Value),
}

pub struct Declaration {
    pub name: Option<String>,
    pub value_type: Option<ValueType>,
    pub default: DefaultValue,
    /// It takes a value of any type, or may do so.
    pub is_dynamically_typed: bool,
    pub range: Option<(Value, Value)>,
    pub doc: String,
}

impl Declaration {
    pub fn new(name: Option<String>, value_type: Option<ValueType>, default: DefaultValue) -> Self {
        Declaration {
            name,
            value_type,
            default,
            is_dynamically_typed: false,
            range: None,
            doc: String::new(),
        }
    }
}

/// For `PARAMETER_DOUBLE_ARRAY`, `DOUBLE_ARRAY` or `double_array`.
pub fn parameter_type(name: &str) -> Option<ValueType> {
    let name = name.to_lowercase();
    let name = name.trim_start_matches("parameter_");
    let scalar = match name.trim_end_matches("_array") {
        "bool" => Scalar::Bool,
        "int" | "integer" => Scalar::Integer,
        "double" => Scalar::Double,
        "string" => Scalar::Text,
        _ => return None,
    };
    Some(ValueType {
        scalar,
        is_list: name.ends_with("_array"),
    })
}

/// What reading a parameter gives.
#[derive(Clone)]
pub enum Lookup {
    Value(Value),
    Unknown,
    /// It is declared with neither a default nor a given value.
    NotSet,
    Undeclared,
}

struct Declared {
    value: Lookup,
    is_certain: bool,
    /// `None` where ROS declares it.
    span: Option<Span>,
}

/// A read that found nothing declared.
struct Miss {
    name: String,
    site: Site,
    /// It throws, and nothing catches that.
    is_fatal: bool,
    /// It happens in every run, and nothing before it can have declared the name.
    is_sure: bool,
}

#[derive(Default)]
pub(super) struct Table {
    declared: FxHashMap<String, Declared>,
    /// The position of each in the definition.
    positions: FxHashMap<String, usize>,
    misses: Vec<Miss>,
}

impl Table {
    /// The value that the graph will find for a parameter, where that is a string.
    pub fn text_of(&self, name: &str) -> Option<&str> {
        match &self.declared.get(name)?.value {
            Lookup::Value(value) => value.text(),
            _ => None,
        }
    }
}

impl NodeRecord {
    fn given_value(&self, name: &str) -> Option<Lookup> {
        self.consulted.borrow_mut().insert(name.into());

        if self.given.unknown.names.contains(name) {
            return Some(Lookup::Unknown);
        }
        match self
            .given
            .assignments
            .iter()
            .rfind(|given| given.name == name)
        {
            Some(given) => Some(Lookup::Value(given.value.clone())),
            None => self.given.unknown.any.then_some(Lookup::Unknown),
        }
    }

    fn is_caught(&self, site: Site) -> bool {
        site.try_depth > self.try_depth
    }

    /// Whether a name that is not in the table may be declared all the same.
    fn may_have(&self, name: &str) -> bool {
        let may_be_automatic =
            self.options.declares_automatically != Some(false) && self.given_value(name).is_some();
        may_be_automatic
            || self.read.definition.unknown_parameters.is_some()
            || name.starts_with("qos_overrides.")
    }

    fn parameter_mut(&mut self, name: &str) -> Option<&mut Parameter> {
        let position = *self.parameters.positions.get(name)?;
        self.read.definition.parameters.get_mut(position)
    }

    fn add_parameter(&mut self, parameter: Parameter) {
        match self.parameter_mut(&parameter.name) {
            // Two branches may declare it differently.
            Some(known) => {
                known.value_type = known
                    .value_type
                    .filter(|&first| Some(first) == parameter.value_type);
                known.range = known
                    .range
                    .take()
                    .filter(|first| Some(first) == parameter.range.as_ref());
                let value_of = |parameter: &Parameter| {
                    parameter
                        .default
                        .as_ref()
                        .map(|default| default.value.clone())
                };
                if value_of(known) != value_of(&parameter) {
                    known.default = None;
                }
            }
            None => {
                let parameters = &mut self.read.definition.parameters;
                self.parameters
                    .positions
                    .insert(parameter.name.clone(), parameters.len());
                parameters.push(parameter);
            }
        }
    }
}

impl Recorder<'_> {
    /// What ROS declares when it makes a node.
    pub(super) fn declare_automatically(&mut self, node: NodeRef, site: Site) {
        let record = &mut self.nodes[node.0];
        let mut names = vec!["use_sim_time".to_string()];
        if record.options.declares_automatically == Some(true) {
            names.extend(
                record
                    .given
                    .assignments
                    .iter()
                    .map(|given| given.name.clone()),
            );
            names.extend(record.given.unknown.names.iter().cloned());
        }

        for name in names {
            let value = record
                .given_value(&name)
                .unwrap_or(Lookup::Value(Value::Bool(false)));
            if name != "use_sim_time" {
                let value_type = if let Lookup::Value(value) = &value {
                    ValueType::of(value)
                } else {
                    None
                };
                record.add_parameter(Parameter {
                    origin: Origin::Source,
                    ..Parameter::new(name.clone(), site.span, value_type)
                });
            }
            record.parameters.declared.insert(
                name,
                Declared {
                    value,
                    is_certain: true,
                    span: None,
                },
            );
        }

        // Every node has this one, and it matters only to code that reads it.
        self.nodes[node.0]
            .consulted
            .get_mut()
            .remove("use_sim_time");
    }

    pub fn doubt_parameters(&mut self, node: NodeRef, span: Span, reason: &str) {
        let definition = &mut self.nodes[node.0].read.definition;
        definition
            .unknown_parameters
            .get_or_insert_with(|| Incomplete::new(span, reason));
    }

    /// Gives the parameter's value.
    pub fn declare(&mut self, node: NodeRef, declaration: Declaration, site: Site) -> Lookup {
        self.count_set_up_effect();
        let is_within_limit = self.nodes[node.0].parameters.declared.len() < MAX_PARAMETERS;
        let Some(name) = declaration.name.filter(|_| is_within_limit) else {
            self.doubt_parameters(node, site.span, "the name of this parameter is not known");
            return Lookup::Unknown;
        };
        let is_new = !self.nodes[node.0].parameters.declared.contains_key(&name);
        self.effects += usize::from(is_new);
        self.check_redeclaration(node, &name, site);

        let default = match &declaration.default {
            DefaultValue::Known(value) => Some(value.clone()).filter(Value::is_uniform),
            DefaultValue::Absent | DefaultValue::Unknown => None,
        };
        let has_static_types = self
            .start
            .distro
            .is_none_or(Distro::has_static_parameter_types);
        let is_certain = self.always(site);
        let record = &mut self.nodes[node.0];

        // Code that catches the exception is ready for another type.
        let keeps_type =
            has_static_types && !declaration.is_dynamically_typed && !record.is_caught(site);
        let value_type = declaration
            .value_type
            .or(default.as_ref().and_then(ValueType::of));
        let given = record
            .given_value(&name)
            .filter(|given| match (given, value_type) {
                (Lookup::Value(value), Some(expected)) => !keeps_type || expected.accepts(value),
                _ => true,
            });
        let value = given.unwrap_or_else(|| match (&default, &declaration.default) {
            (Some(default), _) => Lookup::Value(default.clone()),
            (None, DefaultValue::Absent) => Lookup::NotSet,
            (None, _) => Lookup::Unknown,
        });

        let actual_type = match &value {
            Lookup::Value(value) => ValueType::of(value),
            Lookup::NotSet => value_type.filter(|_| !declaration.is_dynamically_typed),
            _ => None,
        };
        let mut parameter = Parameter::new(
            name.clone(),
            site.span,
            if keeps_type { value_type } else { actual_type },
        );
        parameter.origin = Origin::Source;
        parameter.doc = declaration.doc;
        parameter.range = declaration
            .range
            .filter(|_| parameter.value_type.is_some_and(is_number));
        parameter.default = default
            .filter(|default| {
                parameter
                    .value_type
                    .is_none_or(|expected| expected.accepts(default))
            })
            .map(|value| Assignment {
                name: name.clone(),
                name_span: site.span,
                value,
                span: site.span,
            });
        if name != "use_sim_time" {
            record.add_parameter(parameter);
        }

        let declared = Declared {
            value: value.clone(),
            is_certain,
            span: Some(site.span),
        };
        let rival = record.parameters.declared.insert(name.clone(), declared);
        let agree = |rival: &Declared| matches!((&rival.value, &value), (Lookup::Value(old), Lookup::Value(new)) if old == new);
        if rival.is_some_and(|rival| !agree(&rival)) {
            self.set(node, Some(&name), None, site);
        }
        value
    }

    fn check_redeclaration(&mut self, node: NodeRef, name: &str, site: Site) {
        let record = &self.nodes[node.0];
        let Some(first) = record.parameters.declared.get(name) else {
            return;
        };
        if !first.is_certain || !self.always(site) || record.is_caught(site) {
            return;
        }

        let finding = PARAMETER_REDECLARED
            .at(
                site.span,
                format!("the parameter `{name}` is declared twice, which throws"),
            )
            .primary_label("this is the second time")
            .maybe_label(
                first.span.filter(|span| *span != site.span),
                "it is first declared here",
            )
            .help("remove this, or ask `has_parameter` first");
        self.report(match first.span {
            Some(_) => finding,
            None => finding.note("ROS has declared it when it made the node"),
        });
    }

    /// Declares all that a file of `generate_parameter_library` holds. `None` where that file is not at hand.
    pub fn declare_library(
        &mut self,
        node: NodeRef,
        name: &str,
        prefix: &str,
        site: Site,
    ) -> Option<Vec<(String, Lookup)>> {
        let library = self
            .start
            .libraries
            .iter()
            .find(|library| library.name == name)?;
        self.effects += 1;

        let mut values = Vec::new();
        let is_certain = self.always(site);
        let record = &mut self.nodes[node.0];
        for listed in &library.parameters {
            let mut parameter = listed.clone();
            parameter.name = if prefix.is_empty() {
                listed.name.clone()
            } else {
                format!("{prefix}.{}", listed.name)
            };
            parameter.required &= is_certain;
            if let Some(default) = &mut parameter.default {
                default.name = parameter.name.clone();
            }

            let default = parameter
                .default
                .as_ref()
                .map(|default| Lookup::Value(default.value.clone()));
            let value = record
                .given_value(&parameter.name)
                .or(default)
                .unwrap_or(Lookup::Unknown);
            values.push((listed.name.clone(), value.clone()));

            // The generated code asks `has_parameter` first.
            let declared = Declared {
                value,
                is_certain,
                span: Some(listed.span),
            };
            record
                .parameters
                .declared
                .entry(parameter.name.clone())
                .or_insert(declared);
            record.add_parameter(parameter);
        }
        Some(values)
    }

    pub fn is_typed(&mut self, node: NodeRef, name: Option<&str>) -> bool {
        let parameter = name.and_then(|name| self.nodes[node.0].parameter_mut(name));
        parameter.is_some_and(|parameter| parameter.value_type.is_some())
    }

    pub fn undeclare(&mut self, node: NodeRef, name: Option<&str>) {
        for (declared_name, declared) in &mut self.nodes[node.0].parameters.declared {
            if name.is_none_or(|name| name == declared_name) {
                declared.is_certain = false;
            }
        }
    }

    pub fn has_parameter(&mut self, node: NodeRef, name: Option<&str>) -> Option<bool> {
        let record = &self.nodes[node.0];
        match record.parameters.declared.get(name?) {
            Some(declared) => declared.is_certain.then_some(true),
            None if record.options.declares_automatically.is_none()
                && record.given_value(name?).is_some() =>
            {
                None
            }
            // Code that is not understood may have declared it. The usual next step declares it
            // otherwise, and either way it then exists.
            None => Some(false),
        }
    }

    /// `throws` is false for the forms that give a fallback or a truth instead.
    pub fn lookup(
        &mut self,
        node: NodeRef,
        name: Option<&str>,
        throws: bool,
        site: Site,
    ) -> Lookup {
        let Some(name) = name else {
            return Lookup::Unknown;
        };
        self.count_set_up_effect();
        self.nodes[node.0].consulted.get_mut().insert(name.into());
        let always = self.always(site);
        let record = &mut self.nodes[node.0];
        let is_fatal = throws && !record.is_caught(site);

        if let Some(declared) = record.parameters.declared.get(name) {
            let value = declared.value.clone();
            if is_fatal && always && matches!(value, Lookup::NotSet) {
                self.require(node, name, site);
            }
            return value;
        }

        let may_have = record.may_have(name);
        let is_fatal = is_fatal && record.options.allows_undeclared == Some(false);
        record.parameters.misses.push(Miss {
            name: name.into(),
            site,
            is_fatal,
            is_sure: always && !may_have,
        });
        match record.given_value(name) {
            Some(given) if may_have => given,
            _ if may_have || is_fatal || self.phase != Phase::SetUp => Lookup::Unknown,
            _ => Lookup::Undeclared,
        }
    }

    /// The node stops here unless the parameter is given a value.
    pub fn require(&mut self, node: NodeRef, name: &str, site: Site) {
        let always = self.always(site);
        let record = &mut self.nodes[node.0];
        let is_caught = record.is_caught(site);
        if let Some(parameter) = record.parameter_mut(name) {
            parameter.required |= always && !is_caught && parameter.value_type.is_some();
        }
    }

    /// The code takes the value as this type.
    pub fn read_as(&mut self, node: NodeRef, name: &str, value_type: ValueType, site: Site) {
        let is_certain = self.always(site);
        let record = &mut self.nodes[node.0];
        let is_certain = is_certain && !record.is_caught(site);
        let reads = &mut record.read.definition.parameter_reads;
        if reads.len() < MAX_PARAMETERS {
            reads.push(ParameterRead {
                name: name.into(),
                value_type,
                span: site.span,
                is_certain,
            });
        }
    }

    pub fn set(&mut self, node: NodeRef, name: Option<&str>, value: Option<Value>, site: Site) {
        let value = value
            .filter(|_| self.always(site))
            .map_or(Lookup::Unknown, Lookup::Value);
        let record = &mut self.nodes[node.0];
        let Some(name) = name else {
            return;
        };

        if name == "use_sim_time" {
            record.read.own_values.unknown.names.insert(name.into());
        }
        // The graph would take the given value for it, so the code's own must not name an endpoint.
        record.changed_parameters.insert(name.into());
        if let Some(declared) = record.parameters.declared.get_mut(name) {
            declared.value = value;
        } else if record.options.allows_undeclared != Some(false) {
            record.parameters.declared.insert(
                name.into(),
                Declared {
                    value,
                    is_certain: false,
                    span: Some(site.span),
                },
            );
        }
    }
}

fn is_number(value_type: ValueType) -> bool {
    !value_type.is_list && matches!(value_type.scalar, Scalar::Integer | Scalar::Double)
}
