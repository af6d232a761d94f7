//! Loads launch files, and makes a subsystem of each include.

use crate::machine::Machine;
use crate::rules::INVALID;
use roswright_files::{absolute, normalised};
use roswright_model::graph::Subsystem;
use roswright_python::stop::GapKind;
use roswright_python::stop::{Outcome, Stop, invalid};
use roswright_python::value::{Arguments, Object, Value};
use std::path::Path;
use std::rc::Rc;

const DEEPEST_INCLUDE: usize = 64;

/// `bringup` for `bringup.launch.xml` and for `bringup_launch.py`.
pub fn short_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let stem = name.split('.').next().unwrap_or_default();
    stem.strip_suffix("_launch").unwrap_or(stem).into()
}

impl Machine<'_, '_> {
    pub fn start(&mut self, path: &str) -> Outcome<()> {
        let description = self.description(path)?;
        self.visit_file(path, &description)?;
        self.visit_pending()
    }

    fn description(&mut self, path: &str) -> Outcome {
        let extension = Path::new(path)
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase();
        if extension != "py"
            && !self
                .read_text(path)?
                .1
                .lines()
                .any(|line| line.starts_with("def generate_launch_description"))
        {
            return self.read_frontend(path);
        }
        let module = self.run_file(path)?;
        let is_included = !self.host.context.files.is_empty();
        match [
            "generate_launch_description",
            "generate_test_description",
            "main",
        ]
        .map(|name| module.own(name))
        {
            [Some(generate), ..] => self.call(&generate, Arguments::default()),
            // `launch_testing` takes the description alone, or with the objects that its tests are given.
            [_, Some(generate), _] if !is_included => {
                match self.call(&generate, Arguments::default())? {
                    both @ Value::List(..) => Ok(self.pair(&both)?.0.value),
                    description => Ok(description),
                }
            }
            [.., Some(main)] if !is_included => {
                match (
                    self.call(&main, Arguments::default()),
                    std::mem::take(&mut self.host.context.served),
                ) {
                    (Err(stop @ Stop::Fatal(_)), _) => Err(stop),
                    (ended, served) if served.is_empty() => {
                        ended.and(invalid(format!("`main` of `{path}` launches nothing")))
                    }
                    (_, served) => Ok(Object::new("LaunchDescription", self.here)
                        .with("entities", Value::list(served))
                        .into()),
                }
            }
            _ => invalid(format!(
                "`{path}` has no function `generate_launch_description`"
            )),
        }
    }

    fn visit_file(&mut self, path: &str, description: &Value) -> Outcome<()> {
        if description.object("LaunchDescription").is_none() {
            description.known()?;
            return invalid(format!(
                "`generate_launch_description` returns a `{}`, and no `LaunchDescription`",
                description.type_name()
            ));
        }
        self.host.context.files.push(
            normalised(&absolute(Path::new(path)))
                .to_string_lossy()
                .into(),
        );
        let outcome = self.visit(description);
        self.host.context.files.pop();
        outcome
    }

    pub(super) fn include(&mut self, include: &Object) -> Outcome<()> {
        let source = include.need("launch_description_source")?;
        let path = match source.object("LaunchDescriptionSource") {
            Some(source) => source
                .get("launch_description")
                .map_or_else(|| source.need("launch_file_path"), Ok)?,
            None => source,
        };
        let configurations = self.host.context.configurations.clone();
        include
            .get("launch_arguments")
            .map(|pairs| self.assign_all(&configurations, &pairs))
            .transpose()?;
        if path.object("LaunchDescription").is_some() {
            return self.visit(&path);
        }
        let path = self.perform(&path)?;
        if self.host.context.files.len() >= DEEPEST_INCLUDE {
            return Err(self.include_cycle());
        }
        self.spend(200)?;
        let source = self.source_of(Path::new(&path));
        self.host.launched.included.extend(source.canonicalize());
        let description = self.description(&path).map_err(refuse_unreadable)?;
        self.check_required(&description)?;

        let (parent, first_node) = (self.host.context.subsystem, self.host.launched.nodes.len());
        let system = short_name(Path::new(&path));
        let subsystem = Subsystem {
            path: system.clone(),
            system,
            parent,
            span: self.here,
        };
        self.host.context.subsystem = Some(self.host.launched.subsystems.len());
        self.host.launched.subsystems.push(subsystem);

        let waiting = self.host.context.pending.len();
        let first_declared = self.host.context.declared.len();
        let outcome = self.visit_file(&path, &description);

        let passed = include
            .get("launch_arguments")
            .and_then(|pairs| self.pairs(&pairs).ok());
        let names: Vec<_> = passed.into_iter().flatten().map(|(name, _)| name).collect();
        self.check_passed(&names, first_declared);

        if self.host.launched.nodes.len() == first_node
            && self.host.context.pending.len() == waiting
        {
            self.host.launched.subsystems.pop();
        }
        self.host.context.subsystem = parent;
        outcome
    }

    /// A file may include itself with other arguments, so only depth tells a cycle.
    fn include_cycle(&self) -> Stop {
        let files = &self.host.context.files;
        let first = files[..files.len() - 1]
            .iter()
            .rposition(|file| Some(file) == files.last());
        let names: Vec<_> = files[first.unwrap_or(files.len() - 2)..]
            .iter()
            .map(|file| format!("`{}`", file.rsplit('/').next().unwrap_or(file)))
            .collect();
        let message = match first {
            Some(_) => format!(
                "these files include each other in a cycle: {}",
                names.join(" → ")
            ),
            None => format!("includes are nested more than {DEEPEST_INCLUDE} levels deep"),
        };
        Stop::Fatal(Rc::new(INVALID.at(self.here, message)))
    }

    /// The command line cannot make up for an argument that an include does not pass.
    fn check_required(&mut self, description: &Value) -> Outcome<()> {
        let Some(description) = description.object("LaunchDescription") else {
            return Ok(());
        };
        let entities = self.items_of(description, "entities")?;
        for argument in entities
            .iter()
            .map_while(|entity| entity.value.object("DeclareLaunchArgument"))
        {
            if let (Some(Value::Str(name)), None, None) = (
                argument.get("name"),
                argument.get("default_value"),
                argument.get("condition"),
            ) && self.host.context.configurations.get(&name).is_none()
            {
                let cause = roswright_python::stop::gap(
                    GapKind::Invalid,
                    format!("this include does not pass the required argument `{name}`"),
                );
                cause.span.set(Some(self.here));
                self.at(self.first_line(argument.span), |this| {
                    this.or_note::<()>(Err(Stop::Gap(cause.clone())), "it has no default")
                })?;
                self.host
                    .context
                    .configurations
                    .set(&name, Value::Unknown(cause));
            }
        }
        Ok(())
    }
}

/// Launch reads its files as UTF-8.
fn refuse_unreadable(stop: Stop) -> Stop {
    match stop {
        Stop::Raise(_, cause) if cause.kind == GapKind::Unreadable => Stop::Gap(
            roswright_python::stop::gap(GapKind::Invalid, &cause.message),
        ),
        other => other,
    }
}
