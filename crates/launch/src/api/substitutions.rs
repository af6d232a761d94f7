//! Substitutions. To *perform* one, in launch's words, is to turn it into its text.

use crate::evaluator::Evaluator;
use roswright_python::joined;
use roswright_python::stop::{GapKind, Outcome, unknown};
use roswright_python::value::{Item, Object, Value};
use std::path::Path;
use std::rc::Rc;

impl Evaluator<'_, '_> {
    /// A string, a substitution, or a list of them, as one text.
    pub fn perform(&mut self, parts: &Value) -> Outcome<String> {
        let text = match parts {
            Value::Object(object) => self.at(object.span, |this| {
                match this.call_override(object, "perform") {
                    Some(text) => Ok(text?.text()?.to_string()),
                    None => this.substitute(object),
                }
            })?,
            Value::List(..) => self.deeper(|this| this.perform_each(parts))?.concat(),
            other => other.text()?.to_string(),
        };

        self.spend_on_text(text.len())?;
        Ok(text)
    }

    fn perform_each(&mut self, parts: &Value) -> Outcome<Vec<String>> {
        let items = self.iterate(parts)?;
        self.perform_items(&items)
    }

    fn perform_items(&mut self, items: &[Item]) -> Outcome<Vec<String>> {
        items.iter().map(|item| self.perform(&item.value)).collect()
    }

    /// Like `perform`, but also takes a number or a truth value, as Python prints it.
    pub(super) fn perform_with_scalars(&mut self, parts: &Value) -> Outcome<String> {
        match parts {
            Value::Bool(_) | Value::Int(_) | Value::Float(_) => self.str(parts),
            Value::List(..) => self
                .iterate(parts)?
                .iter()
                .map(|part| self.deeper(|this| this.perform_with_scalars(&part.value)))
                .collect(),
            _ => self.perform(parts),
        }
    }

    /// Performs a required argument.
    pub fn text_of(&mut self, object: &Object, name: &str) -> Outcome<String> {
        self.perform(&object.need(name)?)
    }

    pub(super) fn optional_text(&mut self, object: &Object, name: &str) -> Outcome<Option<String>> {
        object
            .get(name)
            .map(|parts| self.perform(&parts))
            .transpose()
    }

    /// Performs each item of a list argument, which may be absent.
    pub(super) fn texts_of(&mut self, object: &Object, name: &str) -> Outcome<Vec<String>> {
        let items = self.items_of(object, name)?;
        self.perform_items(&items)
    }

    /// Performs one of launch's own classes.
    pub(super) fn substitute(&mut self, object: &Rc<Object>) -> Outcome<String> {
        let unresolved = |reason| unknown(GapKind::Unresolved, reason);

        match object.kind {
            "TextSubstitution" => self.text_of(object, "text"),
            "PathSubstitution" => self.text_of(object, "path"),
            "FindExecutable" => self.text_of(object, "name"),
            "PathJoinSubstitution" => self.join_path(object),
            "StringJoinSubstitution" => self.join_strings(object),
            "IfElseSubstitution" => self.if_else(object),
            "PythonExpression" => self.python_expression(object),

            "LaunchConfiguration" => self.launch_configuration(object),
            "EnvironmentVariable" => self.environment_variable(object),
            "ParameterSubstitution" => self.inherited_parameter(object),

            "FindPackageShare" | "FindPackagePrefix" | "ExecutableInPackage" => {
                self.path_in_package(object)
            }
            "ThisLaunchFile" => Ok(self.current_file().into()),
            "ThisLaunchFileDir" => {
                let folder = Path::new(self.current_file()).parent();
                Ok(folder.unwrap_or(Path::new("")).to_string_lossy().into())
            }
            "FileContent" => {
                let path = self.text_of(object, "path")?;
                let (_, text) = self.read_text(&path)?;
                Ok(text.to_string())
            }

            "AnonName" => unresolved("an anonymous name is different at each start"),
            "LaunchLogDir" => unresolved("the log folder is different at each start"),
            "Command" => self.command_output(object),
            "Xacro" => self.xacro_substitution(object),
            "ForEachVar" | "ForLoopIndex" => self.loop_variable(object),

            "HasNodeParams" | "LaunchConfigAsBool" | "ReplaceString" | "RewrittenYaml" => {
                self.nav2_substitution(object)
            }
            _ => Ok(self.boolean_substitution(object)?.to_string()),
        }
    }

    fn current_file(&self) -> &str {
        self.host.context.files.last().map_or("", |file| file)
    }

    fn launch_configuration(&mut self, object: &Object) -> Outcome<String> {
        let name = self.text_of(object, "variable_name")?;
        let value = self.find_configuration(&name);
        let default = object.get("default");
        if value.is_none() {
            self.note_unset(&name, default.is_some());
        }

        match (value, default) {
            (None, Some(default)) => self.perform_with_scalars(&default),
            _ => Ok(self.configuration(&name)?.text()?.to_string()),
        }
    }

    fn join_path(&mut self, object: &Object) -> Outcome<String> {
        let parts = self.iterate(&object.need("substitutions")?)?;
        let texts = self.perform_items(&parts)?;
        let empty_argument = parts.iter().zip(&texts).find_map(|(part, text)| {
            let argument = part.value.object("LaunchConfiguration");
            argument.filter(|_| text.is_empty())
        });

        let path = joined(texts);
        if let Some(argument) = empty_argument {
            let name = self.text_of(argument, "variable_name")?;
            self.note_empty_part_of_path(&path, &name);
        }
        Ok(path)
    }

    fn environment_variable(&mut self, object: &Object) -> Outcome<String> {
        let name = self.text_of(object, "name")?;
        match (self.variable(&name), object.get("default_value")) {
            (None, Some(default)) => self.perform(&default),
            _ => Ok(self.variable_or_gap(&name)?.text()?.to_string()),
        }
    }

    /// `$(param name)`: the value that a `SetParameter` has given.
    fn inherited_parameter(&mut self, object: &Object) -> Outcome<String> {
        let name = self.text_of(object, "name")?;

        // The other items are parameter files, which launch does not look into.
        for item in self.inherited("global_params")? {
            if let Value::List(..) = item.value.known()? {
                let (set_name, value) = self.pair(&item.value)?;
                if *set_name.value.text()? == name {
                    return self.str(&value.value);
                }
            }
        }

        let message = format!("no `set_parameter` has set `{name}`; start from the file that does");
        unknown(GapKind::NoValue, message)
    }

    fn join_strings(&mut self, object: &Object) -> Outcome<String> {
        let parts = self.perform_each(&object.need("substitutions")?)?;
        let delimiter = self.optional_text(object, "delimiter")?.unwrap_or_default();

        self.spend_on_text(parts.len() * delimiter.len())?;
        Ok(parts.join(&delimiter))
    }

    fn if_else(&mut self, object: &Object) -> Outcome<String> {
        let holds = self.flag(&object.need("condition")?)?;
        let branch = if holds { "if_value" } else { "else_value" };
        Ok(self.optional_text(object, branch)?.unwrap_or_default())
    }

    fn python_expression(&mut self, object: &Object) -> Outcome<String> {
        // XML gives all modules in one text, with commas.
        let lists = self.texts_of(object, "python_modules")?;
        let modules: Vec<Rc<str>> = lists
            .iter()
            .flat_map(|list| list.split(','))
            .map(str::trim)
            .filter(|name| !name.is_empty())
            .map(Rc::from)
            .collect();

        let expression = self.text_of(object, "expression")?;
        let value = self.evaluate_text(&expression, &modules)?;
        self.str(&value)
    }

    fn path_in_package(&mut self, object: &Object) -> Outcome<String> {
        let package = self.text_of(object, "package")?;
        let path = match object.kind {
            "FindPackageShare" => self.share_of(&package)?,
            "FindPackagePrefix" => self.package_prefix(&package)?,
            // It is the program `xacro` wherever that is installed.
            _ if package == "xacro" => self.text_of(object, "executable")?.into(),
            _ => {
                let programs = self.package_prefix(&package)?.join("lib").join(package);
                programs.join(self.text_of(object, "executable")?)
            }
        };
        Ok(path.to_string_lossy().into())
    }
}
