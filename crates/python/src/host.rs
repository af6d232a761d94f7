//! What a kind of file adds to plain Python.

use crate::Interpreter;
use crate::stop::{Gap, Outcome, unsupported};
use crate::value::{Arguments, Dict, Object, Value};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The libraries that are built in for one kind of file. Their names are dotted, as in `rclpy.node.Node`.
pub trait Host: Sized {
    /// Whether a condition that is not known takes both branches. Otherwise its statement is left out.
    const EXPLORES: bool = false;

    /// Whether a module is built in, so that no source is looked up for it.
    fn provides(module: &str) -> bool;

    /// Calls a function or a class. `None` where the name is not the host's.
    fn call(python: &mut Interpreter<Self>, dotted: &str, arguments: &Arguments)
    -> Option<Outcome>;

    /// The value of a constant.
    fn constant(_python: &mut Interpreter<Self>, _dotted: &str) -> Option<Value> {
        None
    }

    /// The value of a name that the code does not define. `None` leaves it to Python's built-in names.
    fn free_name(_python: &mut Interpreter<Self>, _name: &str) -> Option<Outcome> {
        None
    }

    /// An attribute of any value. It wins over what Python gives that value.
    fn member(_python: &mut Interpreter<Self>, _owner: &Value, _name: &str) -> Option<Outcome> {
        None
    }

    /// The value of a YAML scalar with a tag, such as `!degrees`. `None` ignores the tag.
    fn tagged_scalar(_python: &mut Interpreter<Self>, _tag: &str, _text: &str) -> Option<Outcome> {
        None
    }

    /// The `kind` of the objects of a class that the user may derive from.
    fn class_kind(_dotted: &str) -> Option<&'static str> {
        None
    }

    /// What `from module import *` defines, each name with its dotted name.
    fn star_names(_module: &str) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// An attribute of one of the host's objects. Without one, the name is taken for a method.
    fn attribute(
        _python: &mut Interpreter<Self>,
        _object: &Rc<Object>,
        _name: &str,
    ) -> Option<Value> {
        None
    }

    fn call_method(
        _python: &mut Interpreter<Self>,
        object: &Rc<Object>,
        name: &str,
        _arguments: Arguments,
    ) -> Outcome {
        unsupported(format!("`{}.{name}`", object.kind))
    }

    fn is_instance(_kind: &str, dotted: &str) -> Outcome<bool> {
        unsupported(format!("`isinstance` with `{dotted}`"))
    }

    /// `left / right`, where one side is an object.
    fn divide(_python: &mut Interpreter<Self>, _left: &Value, _right: &Value) -> Outcome {
        unsupported("`/` on an object")
    }

    /// Fails where one of the host's objects is used as a string, and there is more to say than `TypeError`.
    fn check_as_text(_value: &Value) -> Outcome<()> {
        Ok(())
    }

    /// Sees each lookup of a text key. A result stands in where the key is missing.
    fn look_up(_python: &mut Interpreter<Self>, _dict: &Dict, _key: &Rc<str>) -> Option<Outcome> {
        None
    }

    /// The file of the source tree that stands for a path.
    fn source_of(_python: &mut Interpreter<Self>, path: &Path) -> PathBuf {
        path.into()
    }

    /// Fails where nothing can be known of a path, such as one into a package that is absent.
    fn check_path(_python: &mut Interpreter<Self>, _path: &Path) -> Outcome<()> {
        Ok(())
    }

    /// Fails where there is more to say of a module without source than that it is not evaluated.
    fn check_module(_python: &mut Interpreter<Self>, _dotted: &str) -> Outcome<()> {
        Ok(())
    }

    /// Learns that an environment variable is not set, and that its default is empty.
    fn empty_default_taken(_python: &mut Interpreter<Self>, _variable: &str) {}

    /// The folders that may hold a top-level module. `None` leaves that to the package of its name.
    fn module_roots(_python: &mut Interpreter<Self>, _module: &str) -> Option<Vec<PathBuf>> {
        None
    }

    /// While exploring, learns what is handed to code that is not understood. `callee` may be empty.
    fn escape(_python: &mut Interpreter<Self>, _callee: &str, _arguments: &Arguments) {}

    fn awaited(_python: &mut Interpreter<Self>, _value: &Value) {}

    /// A count that grows with all that the host records, so that code without any effect can be cut short.
    fn effects(_python: &Interpreter<Self>) -> usize {
        0
    }

    /// Learns that a file is about to be read.
    fn file_read(_python: &mut Interpreter<Self>, _path: &Path) {}

    /// Learns that the statement at `python.here` is left out.
    fn statement_skipped(_python: &mut Interpreter<Self>, _gap: &Gap) {}
}
