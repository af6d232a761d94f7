//! The parts of Python's standard library, and of PyYAML, that launch files use.

use crate::files::Content;
use crate::operators::number;
use crate::stop::{Outcome, Stop, raise, unsupported};
use crate::value::{Arguments, Object, Value};
use crate::{Host, Interpreter};
use std::rc::Rc;

pub const MODULES: [&str; 9] = [
    "os", "sys", "math", "pathlib", "yaml", "json", "tempfile", "typing", "copy",
];
pub const MATH: [&str; 13] = [
    "pi", "e", "inf", "nan", "sin", "cos", "tan", "atan2", "sqrt", "radians", "degrees", "floor",
    "ceil",
];

impl<H: Host> Interpreter<'_, H> {
    /// The value of a constant, or else the name itself.
    pub(crate) fn native(&mut self, dotted: &str) -> Outcome {
        self.spend_on_text(dotted.len())?;
        if let Some(value) = H::constant(self, dotted) {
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
            "math.inf" => Value::Float(f64::INFINITY),
            "math.nan" => Value::Float(f64::NAN),
            _ => Value::Native(dotted.into()),
        })
    }

    pub(crate) fn call_native(&mut self, dotted: &str, arguments: Arguments) -> Outcome {
        if let Some(outcome) = H::call(self, dotted, &arguments) {
            return outcome;
        }
        let Some((module, name)) = dotted.rsplit_once('.') else {
            return self.built_in(dotted, &arguments);
        };
        Ok(match (module, name) {
            ("os.path", _) => self.os_path(name, &arguments)?,
            ("math", _) => math(name, &arguments)?,
            ("os", "getenv") => self.environment_method("get", &arguments)?,
            ("os", "getcwd") => self.os_path("abspath", &Arguments::of([".".into()]))?,

            ("os", "fspath") => Value::Str(arguments.text(0)?),
            ("os", "listdir") => Value::list(
                self.folder_entries(&arguments.text(0)?)?
                    .into_iter()
                    .map(Value::from),
            ),
            // These change nothing that a launch file reads back.
            ("os", "makedirs" | "mkdir" | "remove" | "unlink" | "close")
            | ("time", "sleep")
            | ("warnings", _)
            | ("sys.stderr" | "sys.stdout", _) => Value::None,
            ("glob", "glob") => self.glob(&arguments.text(0)?)?,
            ("logging", _) => Object::new("logger", self.here).into(),
            ("sys", "exit") => return raise("SystemExit", "the file ends the launch"),
            ("pathlib", "Path" | "PurePath" | "PosixPath") => self.path_of(arguments.values())?,
            ("pathlib.Path", "home") => Value::Path(self.variable_or_gap("HOME")?.text()?),
            ("pathlib.Path", "cwd") => self.path_method(".", "absolute", &arguments)?,
            ("tempfile", "mktemp" | "mkdtemp") => Value::Str(self.files.temporary_name()),
            ("tempfile", "gettempdir") => "/tmp".into(),
            ("tempfile", "NamedTemporaryFile") => {
                let name = self.files.temporary_name();
                self.open(&name, Some(&"w".into()))?
            }
            ("yaml", "safe_load" | "load" | "full_load") | ("json", "load" | "loads") => {
                self.load_data(module, arguments.need(0)?)?
            }
            ("yaml", "dump" | "safe_dump") => {
                match arguments
                    .get(1, "stream")
                    .and_then(|stream| stream.object("file"))
                {
                    Some(file) => {
                        let data = self.deep_copy(arguments.need(0)?)?;
                        self.files
                            .write(&file.need("name")?.text()?, Content::Data(data));
                        Value::None
                    }
                    None => self.dump(arguments.need(0)?)?.into(),
                }
            }
            ("copy", "deepcopy") => self.deep_copy(arguments.need(0)?)?,
            ("copy", "copy") => {
                self.call_method(arguments.need(0)?, "copy", Arguments::default())?
            }
            ("collections", "OrderedDict") => self.built_in("dict", &arguments)?,
            ("itertools", "chain") => Value::list(
                arguments
                    .values()
                    .map(|part| self.iterate(part))
                    .collect::<Outcome<Vec<_>>>()?
                    .concat(),
            ),
            ("typing", "cast") => arguments.need(1)?.clone(),
            ("ast", "literal_eval") => self.evaluate_text(&arguments.text(0)?, &[])?,
            ("functools", "partial") => Object::new("partial", self.here)
                .with("func", arguments.item(0)?.clone())
                .with("args", Value::list(arguments.positional[1..].to_vec()))
                .with(
                    "keywords",
                    Value::Dict(crate::calls::dict_of(arguments.named)),
                )
                .into(),
            ("str" | "dict" | "list", _) if !arguments.positional.is_empty() => {
                let mut rest = arguments;
                self.call_method(&rest.positional.remove(0).value, name, rest)?
            }
            _ if H::provides(module) => return unsupported(format!("`{name}`")),
            _ => return unsupported(format!("`{dotted}`")),
        })
    }

    fn load_data(&mut self, format: &str, source: &Value) -> Outcome {
        let data = match source.object("file") {
            Some(file) => self.load_yaml_file(&file.need("name")?.text()?)?,
            None => self.load_yaml(&source.text()?, None)?,
        };
        // JSON is YAML, but for numbers such as `1e3`, which only their place tells from strings.
        let has_exponent = |text: &str| text.contains(['e', 'E']) && text.parse::<f64>().is_ok();
        self.map_leaves(&data, &mut |_, leaf| match &leaf.value {
            Value::Str(text) if format == "json" && has_exponent(text) => {
                unsupported("JSON with an exponent")
            }
            _ => Ok(leaf.clone()),
        })
    }

    pub(crate) fn environment_method(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        match name {
            "get" => match (
                self.variable_or_gap(&arguments.text(0)?),
                arguments.get(1, "default"),
            ) {
                (Err(Stop::Gap(_)), Some(default)) => Ok(default.clone()),
                (Err(stop), None) if let Stop::Gap(gap) = stop.clone().placed(self.here) => {
                    Ok(Value::Unset(gap))
                }
                (found, _) => found,
            },
            "setdefault" if let Some(value) = self.variable(&arguments.text(0)?) => Ok(value),
            "setdefault" | "update" => self.dict_method(&self.environment.clone(), name, arguments),
            _ => unsupported(format!("`os.environ.{name}`")),
        }
    }

    pub(crate) fn open(&mut self, path: &str, mode: Option<&Value>) -> Outcome {
        match mode.map(Value::text).transpose()? {
            Some(mode) if mode.contains(['w', 'x']) => self
                .files
                .write(path, Content::Text(self.sources.add_text(path, ""))),
            _ => drop(self.read(path)?),
        }
        Ok(Object::new("file", self.here)
            .with("name", Value::from(path))
            .into())
    }

    pub(crate) fn file_method(
        &mut self,
        file: &Rc<Object>,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        let path = file.need("name")?.text()?;
        Ok(match name {
            "read" => (*self.read_text(&path)?.1).into(),
            "readlines" => {
                let text = self.read_text(&path)?.1;
                self.spend(text.lines().count())?;
                Value::list(text.split_inclusive('\n').map(Value::from))
            }
            "write" => {
                let content = match arguments.text(0) {
                    Ok(more) => {
                        let (file, text) = self.read_text(&path)?;
                        self.variant_of(file, format!("{text}{more}"))?
                    }
                    Err(Stop::Gap(gap)) => Content::Data(Value::Unknown(gap)),
                    Err(other) => return Err(other),
                };
                self.files.write(&path, content);
                Value::None
            }
            "close" | "flush" | "seek" => Value::None,
            _ => return unsupported(format!("`{name}` of a file")),
        })
    }
}

fn math(name: &str, arguments: &Arguments) -> Outcome {
    let x = number(arguments.need(0)?)?;
    Ok(Value::Float(match name {
        "floor" => return Ok(Value::Int(x.floor() as i64)),
        "ceil" => return Ok(Value::Int(x.ceil() as i64)),
        "sin" => x.sin(),
        "cos" => x.cos(),
        "tan" => x.tan(),
        "atan" => x.atan(),
        "sqrt" => x.sqrt(),
        "fabs" => x.abs(),
        "radians" => x.to_radians(),
        "degrees" => x.to_degrees(),
        "atan2" => x.atan2(number(arguments.need(1)?)?),
        "hypot" => x.hypot(number(arguments.need(1)?)?),
        _ => return unsupported(format!("`math.{name}`")),
    }))
}
