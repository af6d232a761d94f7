//! The parts of Python's standard library, and of PyYAML, that launch files use.

use crate::calls::dict_of;
use crate::files::Content;
use crate::stop::{Outcome, Stop, raise, unsupported};
use crate::value::{Arguments, Object, Value};
use crate::{Host, Interpreter, re};
use std::rc::Rc;

/// No source is looked up for these.
pub const MODULES: [&str; 10] = [
    "os", "sys", "math", "pathlib", "yaml", "json", "tempfile", "typing", "copy", "re",
];

/// The names of `math` that launch's `PythonExpression` offers without an import.
pub const MATH: [&str; 13] = [
    "pi", "e", "inf", "nan", "sin", "cos", "tan", "atan2", "sqrt", "radians", "degrees", "floor",
    "ceil",
];

impl<H: Host> Interpreter<'_, H> {
    /// The value of a constant, or else the name itself.
    pub fn native(&mut self, dotted: &str) -> Outcome {
        self.spend_on_text(dotted.len())?;
        if let Some(value) = H::constant(self, dotted).or_else(|| re::flag(dotted)) {
            return Ok(value);
        }

        Ok(match dotted {
            "os.environ" => Object::new("environ", self.here).into(),
            "os.sep" | "os.path.sep" => "/".into(),
            "os.pathsep" | "os.path.pathsep" => ":".into(),
            "os.pardir" | "os.path.pardir" => "..".into(),
            "os.linesep" => "\n".into(),
            "os.name" => "posix".into(),
            "sys.platform" => "linux".into(),
            "sys.path" => self.modules.search_path.clone(),
            "typing.TYPE_CHECKING" => Value::Bool(false),
            "math.pi" => Value::Float(std::f64::consts::PI),
            "math.e" => Value::Float(std::f64::consts::E),
            "math.tau" => Value::Float(std::f64::consts::TAU),
            "math.inf" => Value::Float(f64::INFINITY),
            "math.nan" => Value::Float(f64::NAN),
            _ => Value::Native(dotted.into()),
        })
    }

    pub(crate) fn call_native(&mut self, dotted: &str, mut arguments: Arguments) -> Outcome {
        if let Some(outcome) = H::call(self, dotted, &arguments) {
            return outcome;
        }
        let Some((module, name)) = dotted.rsplit_once('.') else {
            return self.built_in(dotted, &arguments);
        };

        match (module, name) {
            ("os.path", _) => self.os_path(name, &arguments),
            ("os", "getenv") => self.environment_method("get", &arguments),
            ("os", "getcwd") => self.os_path("abspath", &Arguments::of([".".into()])),
            ("os", "fspath") => Ok(Value::Str(arguments.text(0)?)),
            ("os", "listdir") => {
                let names = self.folder_entries(&arguments.text(0)?)?;
                Ok(Value::list(names.into_iter().map(Value::from)))
            }
            ("glob", "glob") => self.glob(&arguments.text(0)?),
            ("pathlib", "Path" | "PurePath" | "PosixPath") => self.path_of(arguments.values()),
            ("pathlib.Path", "home") => Ok(Value::Path(self.variable_or_gap("HOME")?.text()?)),
            ("pathlib.Path", "cwd") => self.path_method(".", "absolute", &arguments),

            // These change nothing that a launch file reads back.
            ("os", "makedirs" | "mkdir" | "remove" | "unlink" | "close")
            | ("time", "sleep")
            | ("warnings" | "sys.stderr" | "sys.stdout", _) => Ok(Value::None),
            ("logging", _) => Ok(Object::new("logger", self.here).into()),
            ("sys", "exit") => raise("SystemExit", "the file ends the launch"),

            ("tempfile", "mktemp" | "mkdtemp") => Ok(Value::Str(self.files.temporary_name())),
            ("tempfile", "gettempdir") => Ok("/tmp".into()),
            ("tempfile", "NamedTemporaryFile") => {
                let name = self.files.temporary_name();
                self.open(&name, Some(&"w".into()))
            }
            ("yaml", "safe_load" | "load" | "full_load") | ("json", "load" | "loads") => {
                self.load_data(module, arguments.need(0)?)
            }
            ("json", "dumps") if arguments.named.is_empty() => {
                Ok(self.json_text(arguments.need(0)?)?.into())
            }
            ("json", "dump") => self.dump_data(&arguments),
            ("yaml", "dump" | "safe_dump") => self.dump_data(&arguments),

            ("math", _) => self.math_function(name, &arguments),
            ("re", _) => self.re_function(name, arguments),
            ("copy", "deepcopy") => self.deep_copy(arguments.need(0)?),
            ("copy", "copy") => self.call_method(arguments.need(0)?, "copy", Arguments::default()),
            ("collections", "OrderedDict") => self.built_in("dict", &arguments),
            ("itertools", "chain") => self.chain(&arguments),
            ("typing", "cast") => arguments.need(1).cloned(),
            ("ast", "literal_eval") => self.evaluate_text(&arguments.text(0)?, &[]),
            ("functools", "partial") => self.partial(arguments),

            // `str.lower(text)` is `text.lower()`.
            ("str" | "dict" | "list", _) if !arguments.positional.is_empty() => {
                let receiver = arguments.positional.remove(0);
                self.call_method(&receiver.value, name, arguments)
            }
            _ if H::provides(module) => unsupported(format!("`{name}`")),
            _ => {
                H::check_module(self, module)?;
                unsupported(format!("`{dotted}`"))
            }
        }
    }

    fn chain(&mut self, arguments: &Arguments) -> Outcome {
        let mut items = Vec::new();
        for iterable in arguments.values() {
            items.extend(self.iterate(iterable)?);
        }
        Ok(Value::list(items))
    }

    fn partial(&self, arguments: Arguments) -> Outcome {
        let partial = Object::new("partial", self.here)
            .with("func", arguments.item(0)?.clone())
            .with("args", Value::list(arguments.positional[1..].to_vec()))
            .with("keywords", Value::Dict(dict_of(arguments.named)));
        Ok(partial.into())
    }

    /// `yaml.dump` or `json.dump`, to a file or to a string.
    fn dump_data(&mut self, arguments: &Arguments) -> Outcome {
        let data = arguments.need(0)?;
        let Some(file) = arguments
            .get(1, "stream")
            .and_then(|stream| stream.object("file"))
        else {
            return Ok(self.dump(data)?.into());
        };

        let content = Content::Data(self.deep_copy(data)?);
        self.files.write(&file.need("name")?.text()?, content);
        Ok(Value::None)
    }

    fn load_data(&mut self, format: &str, source: &Value) -> Outcome {
        let data = match source.object("file") {
            Some(file) => self.load_yaml_file(&file.need("name")?.text()?)?,
            None => self.load_yaml(&source.text()?, None)?,
        };

        // JSON is YAML, except that YAML reads a number such as `1e3` as a string.
        let has_exponent = |text: &str| text.contains(['e', 'E']) && text.parse::<f64>().is_ok();
        self.map_leaves(&data, &mut |_, leaf| match &leaf.value {
            Value::Str(text) if format == "json" && has_exponent(text) => {
                unsupported("JSON with an exponent")
            }
            _ => Ok(leaf.clone()),
        })
    }

    /// The methods of `os.environ`.
    pub(crate) fn environment_method(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        match name {
            "get" => self.get_variable(&arguments.text(0)?, arguments.get(1, "default")),
            "setdefault" if let Some(value) = self.variable(&arguments.text(0)?) => Ok(value),
            "setdefault" | "update" => self.dict_method(&self.environment.clone(), name, arguments),
            _ => unsupported(format!("`os.environ.{name}`")),
        }
    }

    fn get_variable(&mut self, name: &str, default: Option<&Value>) -> Outcome {
        match (self.variable_or_gap(name), default) {
            (Err(Stop::Gap(_)), Some(default)) => {
                if matches!(default.truth(), Ok(false)) {
                    H::empty_default_taken(self, name);
                }
                Ok(default.clone())
            }
            (Err(Stop::Gap(gap)), None) => {
                gap.span.set(Some(self.here));
                Ok(Value::Unset(gap))
            }
            (outcome, _) => outcome,
        }
    }

    /// Opening to write starts an empty file in memory. Opening to read fails as Python would.
    pub fn open(&mut self, path: &str, mode: Option<&Value>) -> Outcome {
        let mode = mode.map(Value::text).transpose()?;
        if mode.is_some_and(|mode| mode.contains(['w', 'x'])) {
            let empty = self.sources.add_text(path, "");
            self.files.write(path, Content::Text(empty));
        } else {
            self.read(path)?;
        }

        let file = Object::new("file", self.here).with("name", Value::from(path));
        Ok(file.into())
    }

    pub(crate) fn file_method(
        &mut self,
        file: &Rc<Object>,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        let path = file.need("name")?.text()?;

        match name {
            "read" => {
                let (_, text) = self.read_text(&path)?;
                Ok(Value::from(&*text))
            }
            "readlines" => {
                let (_, text) = self.read_text(&path)?;
                self.spend(text.lines().count())?;
                Ok(Value::list(text.split_inclusive('\n').map(Value::from)))
            }
            "write" => {
                let content = match arguments.text(0) {
                    Ok(added) => {
                        let (file, text) = self.read_text(&path)?;
                        self.variant_of(file, format!("{text}{added}"))?
                    }
                    // One unknown part makes the whole file unknown.
                    Err(Stop::Gap(gap)) => Content::Data(Value::Unknown(gap)),
                    Err(other) => return Err(other),
                };
                self.files.write(&path, content);
                Ok(Value::None)
            }
            "close" | "flush" | "seek" => Ok(Value::None),
            _ => unsupported(format!("`{name}` of a file")),
        }
    }
}
