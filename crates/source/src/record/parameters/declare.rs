//! Declaring parameters: by the code, and by ROS itself.

use super::{Declared, Lookup, MAX_PARAMETERS, USE_SIM_TIME};
use crate::record::{NodeRef, Recorder, Site};
use crate::rules::PARAMETER_REDECLARED;
use roswright_model::distro::Distro;
use roswright_model::origin::{Incomplete, Origin};
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value, ValueType};
use roswright_model::source::Span;

/// The default in a declaration.
pub enum DefaultValue {
    /// The parameter has no value unless it is given one.
    Absent,
    Unknown,
    Known(Value),
}

/// The arguments of `declare_parameter`.
pub struct Declaration {
    /// `None` if it is not known.
    pub name: Option<String>,
    /// The type, if it is stated apart from the default.
    pub value_type: Option<ValueType>,
    pub default: DefaultValue,
    /// It takes a value of any type, or may do so.
    pub is_dynamically_typed: bool,
    /// The lowest and the highest value, from the descriptor.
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

    /// The default, if it is known and valid. ROS has no lists of mixed types.
    fn known_default(&self) -> Option<&Value> {
        match &self.default {
            DefaultValue::Known(value) if value.is_uniform() => Some(value),
            _ => None,
        }
    }

    /// The stated type, or else that of the default.
    fn declared_type(&self) -> Option<ValueType> {
        self.value_type
            .or_else(|| self.known_default().and_then(ValueType::of))
    }

    /// The value that the parameter starts with.
    fn initial_value(&self, given: Option<Lookup>, has_fixed_type: bool) -> Lookup {
        // ROS refuses a value of another type. A rule reports that later, so go on with the default.
        let is_refused = |given: &Lookup| match (given, self.declared_type()) {
            (Lookup::Value(value), Some(expected)) => has_fixed_type && !expected.accepts(value),
            _ => false,
        };
        if let Some(given) = given.filter(|given| !is_refused(given)) {
            return given;
        }

        match (self.known_default(), &self.default) {
            (Some(default), _) => Lookup::Value(default.clone()),
            (None, DefaultValue::Absent) => Lookup::NotSet,
            (None, _) => Lookup::Unknown,
        }
    }

    /// The type that the parameter has with this value, if its type is not fixed.
    fn type_with(&self, value: &Lookup) -> Option<ValueType> {
        match value {
            Lookup::Value(value) => ValueType::of(value),
            Lookup::NotSet if !self.is_dynamically_typed => self.declared_type(),
            _ => None,
        }
    }

    /// The entry for the node's definition. It omits a range or a default that does not fit the type.
    fn into_parameter(self, name: &str, value_type: Option<ValueType>, span: Span) -> Parameter {
        let default = self
            .known_default()
            .filter(|default| value_type.is_none_or(|expected| expected.accepts(default)))
            .map(|default| Assignment {
                name: name.into(),
                name_span: span,
                value: default.clone(),
                span,
            });

        Parameter {
            origin: Origin::Source,
            doc: self.doc,
            range: self.range.filter(|_| value_type.is_some_and(is_number)),
            default,
            ..Parameter::new(name.into(), span, value_type)
        }
    }
}

impl Recorder<'_> {
    /// Declares what ROS itself declares when it creates a node.
    pub(in crate::record) fn declare_automatically(&mut self, node: NodeRef, site: Site) {
        let record = &mut self.nodes[node.0];
        let mut names = vec![USE_SIM_TIME.to_string()];
        if record.options.declares_automatically == Some(true) {
            let assignments = record.given.assignments.iter();
            names.extend(assignments.map(|given| given.name.clone()));
            names.extend(record.given.unknown.names.iter().cloned());
        }

        for name in names {
            // Only `use_sim_time` can lack a given value here.
            let value = record
                .given_value(&name)
                .unwrap_or(Lookup::Value(Value::Bool(false)));

            if name != USE_SIM_TIME {
                let value_type = match &value {
                    Lookup::Value(value) => ValueType::of(value),
                    _ => None,
                };
                record.add_parameter(Parameter {
                    origin: Origin::Source,
                    ..Parameter::new(name.clone(), site.span, value_type)
                });
            }

            let declared = Declared {
                value,
                is_certain: true,
                span: None,
            };
            record.parameters.declared.insert(name, declared);
        }

        // Every node has this one, and its value matters only to code that reads it.
        record.consulted.get_mut().remove(USE_SIM_TIME);
    }

    /// Marks the list of a node's parameters incomplete.
    pub fn mark_parameters_incomplete(&mut self, node: NodeRef, span: Span, reason: &str) {
        let definition = &mut self.nodes[node.0].read.definition;
        definition
            .unknown_parameters
            .get_or_insert_with(|| Incomplete::new(span, reason));
    }

    /// Records `declare_parameter`, and returns the parameter's value.
    pub fn declare(&mut self, node: NodeRef, mut declaration: Declaration, site: Site) -> Lookup {
        self.count_set_up_effect();
        let declared = &self.nodes[node.0].parameters.declared;
        if declared.len() >= MAX_PARAMETERS {
            let reason = format!("it declares more than {MAX_PARAMETERS} parameters");
            self.mark_parameters_incomplete(node, site.span, &reason);
            return Lookup::Unknown;
        }

        let Some(name) = declaration.name.take() else {
            self.mark_parameters_incomplete(
                node,
                site.span,
                "the name of this parameter is not known",
            );
            return Lookup::Unknown;
        };

        if !declared.contains_key(&name) {
            self.effects += 1;
        }
        self.check_redeclaration(node, &name, site);

        let has_fixed_type = self.has_fixed_type(node, &declaration, site);
        let is_certain = self.always_runs(site);
        let record = &mut self.nodes[node.0];
        let value = declaration.initial_value(record.given_value(&name), has_fixed_type);

        if name != USE_SIM_TIME {
            let value_type = if has_fixed_type {
                declaration.declared_type()
            } else {
                declaration.type_with(&value)
            };
            record.add_parameter(declaration.into_parameter(&name, value_type, site.span));
        }

        let declared = Declared {
            value: value.clone(),
            is_certain,
            span: Some(site.span),
        };
        let earlier = record.parameters.declared.insert(name.clone(), declared);

        // If two branches declare it with different values, later reads may see either.
        if earlier.is_some_and(|earlier| !is_same_value(&earlier.value, &value)) {
            self.set(node, Some(&name), None, site);
        }
        value
    }

    /// Whether a value of another type than the declared one would stop the node.
    fn has_fixed_type(&self, node: NodeRef, declaration: &Declaration, site: Site) -> bool {
        let distro = self.start.distro;
        distro.is_none_or(Distro::has_static_parameter_types)
            && !declaration.is_dynamically_typed
            // Code that catches the exception is ready for another type.
            && !self.nodes[node.0].is_caught(site)
    }

    fn check_redeclaration(&mut self, node: NodeRef, name: &str, site: Site) {
        let record = &self.nodes[node.0];
        let Some(first) = record.parameters.declared.get(name) else {
            return;
        };

        // It is a finding only if both declarations happen in every run.
        if !first.is_certain || !self.always_runs(site) || record.is_caught(site) {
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

    /// Declares a parameter of a library, which asks `has_parameter` first.
    pub fn declare_if_absent(&mut self, node: NodeRef, name: &str, scalar: Scalar, site: Site) {
        if self.has_parameter(node, Some(name)) != Some(false) {
            return;
        }

        let value_type = ValueType::one(scalar);
        let declaration =
            Declaration::new(Some(name.into()), Some(value_type), DefaultValue::Unknown);
        // As it is conditional, a later declaration by the node is not reported as a second one.
        let site = Site {
            is_certain: false,
            ..site
        };
        self.declare(node, declaration, site);
    }

    /// Records `undeclare_parameter`. An unknown name may be any parameter.
    pub fn undeclare(&mut self, node: NodeRef, name: Option<&str>) {
        for (declared_name, declared) in &mut self.nodes[node.0].parameters.declared {
            if name.is_none_or(|name| name == declared_name) {
                declared.is_certain = false;
            }
        }
    }
}

/// Whether both are known, and equal.
fn is_same_value(left: &Lookup, right: &Lookup) -> bool {
    matches!((left, right), (Lookup::Value(left), Lookup::Value(right)) if left == right)
}

fn is_number(value_type: ValueType) -> bool {
    !value_type.is_list && matches!(value_type.scalar, Scalar::Integer | Scalar::Double)
}
