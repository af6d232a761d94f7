//! Reading and setting parameters. A name of `None` is one that is not known.

use super::{Declared, Lookup, MAX_PARAMETERS, USE_SIM_TIME, UndeclaredRead};
use crate::record::{NodeRef, Phase, Recorder, Site};
use roswright_model::node_type::ParameterRead;
use roswright_model::parameter::{Value, ValueType};

impl Recorder<'_> {
    /// Whether a parameter is declared with a known type.
    pub fn is_typed(&mut self, node: NodeRef, name: Option<&str>) -> bool {
        let parameter = name.and_then(|name| self.nodes[node.0].parameter_mut(name));
        parameter.is_some_and(|parameter| parameter.value_type.is_some())
    }

    /// Whether the code has declared a parameter, be it under a condition.
    pub fn is_declared(&self, node: NodeRef, name: &str) -> bool {
        self.nodes[node.0].parameters.declared.contains_key(name)
    }

    /// What `has_parameter` returns, if that is known.
    pub fn has_parameter(&mut self, node: NodeRef, name: Option<&str>) -> Option<bool> {
        let name = name?;
        let record = &self.nodes[node.0];
        if let Some(declared) = record.parameters.declared.get(name) {
            return declared.is_certain.then_some(true);
        }

        if record.options.declares_automatically.is_none() && record.given_value(name).is_some() {
            return None;
        }

        // Code that is not understood may have declared it. But the usual next step is to declare
        // it if it is absent, and either way it then exists.
        Some(false)
    }

    /// Records `get_parameter`, and returns the value.
    ///
    /// `throws` is false for the forms that return a fallback or a boolean instead.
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

        let always_runs = self.always_runs(site);
        let record = &mut self.nodes[node.0];
        record.consulted.get_mut().insert(name.into());
        let is_uncaught = throws && !record.is_caught(site);

        if let Some(declared) = record.parameters.declared.get(name) {
            let value = declared.value.clone();
            if is_uncaught && always_runs && matches!(value, Lookup::NotSet) {
                self.require(node, name, site);
            }
            return value;
        }

        // Whether this is a finding is decided at the end, when all declarations are known.
        let may_be_declared = record.may_be_declared(name);
        let is_fatal = is_uncaught && record.options.allows_undeclared == Some(false);
        record.parameters.undeclared_reads.push(UndeclaredRead {
            name: name.into(),
            span: site.span,
            is_fatal,
            is_certain: always_runs && !may_be_declared,
        });

        if may_be_declared {
            record.given_value(name).unwrap_or(Lookup::Unknown)
        } else if is_fatal || self.phase != Phase::SetUp {
            // After a fatal read, go on to find the rest of the node. And by the time that a
            // callback runs, another one may have declared the name.
            Lookup::Unknown
        } else {
            Lookup::Undeclared
        }
    }

    /// Records that the node stops here unless the parameter is given a value.
    pub fn require(&mut self, node: NodeRef, name: &str, site: Site) {
        let always_runs = self.always_runs(site);
        let record = &mut self.nodes[node.0];
        let always_stops = always_runs && !record.is_caught(site);

        // Only a statically typed parameter throws when it is read without a value.
        if let Some(parameter) = record.parameter_mut(name) {
            parameter.required |= always_stops && parameter.value_type.is_some();
        }
    }

    /// Records that the code takes the value as this type, as `as_double` does.
    pub fn read_as(&mut self, node: NodeRef, name: &str, value_type: ValueType, site: Site) {
        let always_runs = self.always_runs(site);
        let record = &mut self.nodes[node.0];
        let is_certain = always_runs && !record.is_caught(site);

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

    /// The current value of a parameter that the code has set itself.
    pub fn changed_value(&self, node: NodeRef, name: &str) -> Option<Lookup> {
        let record = &self.nodes[node.0];
        let declared = record.parameters.declared.get(name)?;
        record
            .changed_parameters
            .contains(name)
            .then(|| declared.value.clone())
    }

    /// Records `set_parameter`. A value of `None` is one that is not known.
    pub fn set(&mut self, node: NodeRef, name: Option<&str>, value: Option<Value>, site: Site) {
        let Some(name) = name else {
            return;
        };
        // After a conditional call, the parameter has either the old value or the new one.
        let value = value
            .filter(|_| self.always_runs(site))
            .map_or(Lookup::Unknown, Lookup::Value);

        let record = &mut self.nodes[node.0];
        record.changed_parameters.insert(name.into());
        if name == USE_SIM_TIME {
            // The rules about clocks must not rely on the value from launch.
            record.read.values_in_code.unknown.names.insert(name.into());
        }

        if let Some(declared) = record.parameters.declared.get_mut(name) {
            declared.value = value;
        } else if record.options.allows_undeclared != Some(false) {
            // With `allow_undeclared_parameters`, setting a parameter declares it.
            let declared = Declared {
                value,
                is_certain: false,
                span: Some(site.span),
            };
            record.parameters.declared.insert(name.into(), declared);
        }
    }
}
