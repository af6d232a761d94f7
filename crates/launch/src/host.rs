//! Where Python hands over to launch's classes and functions.

use crate::api;
use crate::evaluator::{Evaluator, LaunchState};
use crate::marks::UNKNOWN_NAMES;
use roswright_python::stop::{Gap, GapKind, Outcome, Stop, gap};
use roswright_python::value::{Arguments, Dict, Object, Value};
use roswright_python::{Host, Interpreter};
use std::path::{Path, PathBuf};
use std::rc::Rc;

type Python<'a> = Interpreter<'a, LaunchState>;

impl Host for LaunchState {
    fn provides(module: &str) -> bool {
        api::is_launch_module(module)
    }

    fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
        let mut evaluator = Evaluator::new(python);
        match dotted {
            // The script has built its description, and only prepares to run it.
            "os.chdir" if evaluator.host.context.has_served() => Some(Ok(Value::None)),
            _ => evaluator.call_api(dotted, arguments),
        }
    }

    fn constant(python: &mut Python, dotted: &str) -> Option<Value> {
        if dotted != "sys.argv" {
            return None;
        }

        // Some files parse the command line themselves.
        let launch = &mut python.host;
        let mut words = Vec::from(["ros2", "launch", "package", "file"].map(Value::from));
        for (name, value) in &launch.arguments {
            launch.context.read.insert(name.as_str().into());
            words.push(format!("{name}:={value}").into());
        }
        Some(Value::list(words))
    }

    fn class_kind(dotted: &str) -> Option<&'static str> {
        api::class_named(dotted)
    }

    fn star_names(module: &str) -> Vec<(&'static str, String)> {
        let names = api::class_names().filter(|_| api::is_launch_module(module));
        let classes = names.map(|name| (name, format!("launch.{name}")));
        let functions = api::function_names(module).map(|name| (name, format!("{module}.{name}")));
        classes.chain(functions).collect()
    }

    fn attribute(python: &mut Python, object: &Rc<Object>, name: &str) -> Option<Value> {
        Evaluator::new(python).api_attribute(object, name)
    }

    fn call_method(
        python: &mut Python,
        object: &Rc<Object>,
        name: &str,
        arguments: Arguments,
    ) -> Outcome {
        Evaluator::new(python).api_method(object, name, arguments)
    }

    fn is_instance(kind: &str, dotted: &str) -> Outcome<bool> {
        api::is_instance(kind, dotted)
    }

    fn divide(python: &mut Python, left: &Value, right: &Value) -> Outcome {
        let parts = Value::list([left.clone(), right.clone()]);
        Ok(Object::new("PathJoinSubstitution", python.here)
            .with("substitutions", parts)
            .into())
    }

    fn check_as_text(value: &Value) -> Outcome<()> {
        let Value::Object(object) = value else {
            return Ok(());
        };

        // A class of the user's may have `__add__` or `__fspath__`.
        if object.class.is_some()
            || !api::is_instance(object.kind, "launch.Substitution").unwrap_or(false)
        {
            return Ok(());
        }

        let message = format!(
            "this raises `TypeError`: a `{}` has no text until launch performs it; \
             put the parts in a list, or in a `PathJoinSubstitution`",
            object.kind
        );
        Err(Stop::Raise(
            "TypeError".into(),
            gap(GapKind::Invalid, message),
        ))
    }

    fn look_up(python: &mut Python, dict: &Dict, key: &Rc<str>) -> Option<Outcome> {
        let is_configuration = python.host.context.is_configurations(dict);
        if is_configuration {
            return Some(Evaluator::new(python).configuration(key));
        }

        // The key may be among those that are not known.
        dict.get(UNKNOWN_NAMES).map(Ok)
    }

    fn source_of(python: &mut Python, path: &Path) -> PathBuf {
        Evaluator::new(python).source_of(path)
    }

    fn check_path(python: &mut Python, path: &Path) -> Outcome<()> {
        Evaluator::new(python).check_known(&path.to_string_lossy())
    }

    fn check_module(python: &mut Python, dotted: &str) -> Outcome<()> {
        Evaluator::new(python).check_module_at_hand(dotted)
    }

    fn empty_default_taken(python: &mut Python, variable: &str) {
        Evaluator::new(python).note_empty_variable(variable);
    }

    fn file_read(python: &mut Python, path: &Path) {
        let mut evaluator = Evaluator::new(python);
        evaluator.check_installed(path);
        evaluator.prepare_suggestion(path);
    }

    fn statement_skipped(python: &mut Python, gap: &Gap) {
        python.host.launched.miss_actions();
        python.host.context.has_lost_declarations = true;
        Evaluator::new(python).report_gap(gap, "this statement is left out");
    }
}
