//! Loads launch files, and makes a subsystem of each include.

use crate::AbsentInclude;
use crate::evaluator::Evaluator;
use crate::rules::INVALID;
use roswright_files::{absolute, normalised};
use roswright_model::command::Word;
use roswright_model::graph::Subsystem;
use roswright_python::AbsentPath;
use roswright_python::stop::{GapKind, Outcome, Stop, gap, invalid};
use roswright_python::value::{Arguments, Item, Object, Value};
use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;
use tracing::debug;

const MAX_INCLUDE_DEPTH: usize = 64;

/// What an include counts towards the limit on steps, for its work on the file system.
const STEPS_PER_INCLUDE: usize = 200;

/// `bringup` for `bringup.launch.xml` and for `bringup_launch.py`.
pub fn short_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let stem = name.split('.').next().unwrap_or_default();
    stem.strip_suffix("_launch").unwrap_or(stem).into()
}

impl Evaluator<'_, '_> {
    /// Visits a top-level file, and then its timers and event handlers.
    pub fn start(&mut self, path: &str) -> Outcome<()> {
        let description = self.load_description(path)?;
        self.visit_file(path, &description)?;
        self.visit_pending()?;
        self.apply_transitions()
    }

    pub(super) fn load_description(&mut self, path: &str) -> Outcome {
        if !self.is_python(path)? {
            return self.read_frontend(path);
        }

        let module = self.run_file(path)?;
        if let Some(generate) = module.local("generate_launch_description") {
            return self.call(&generate, Arguments::default());
        }

        // Tests and scripts can be started, but not included.
        if self.host.context.files.is_empty() {
            if let Some(generate) = module.local("generate_test_description") {
                return self.description_of_test(&generate);
            }
            if let Some(main) = module.local("main") {
                return self.description_of_script(&main, path);
            }
        }

        invalid(format!(
            "`{path}` has no function `generate_launch_description`"
        ))
    }

    fn is_python(&mut self, path: &str) -> Outcome<bool> {
        let extension = Path::new(path).extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("py") {
            return Ok(true);
        }

        // Launch tries Python on any extension.
        let (_, text) = self.read_text(path)?;
        Ok(text
            .lines()
            .any(|line| line.starts_with("def generate_launch_description")))
    }

    /// `launch_testing` takes the description alone, or paired with objects for its tests.
    fn description_of_test(&mut self, generate: &Value) -> Outcome {
        let result = self.call(generate, Arguments::default())?;
        if let Value::List(..) = result {
            let (description, _) = self.pair(&result)?;
            return Ok(description.value);
        }
        Ok(result)
    }

    /// What a script's `main` gives to a `LaunchService`.
    fn description_of_script(&mut self, main: &Value, path: &str) -> Outcome {
        let ending = self.call(main, Arguments::default());
        let served = std::mem::take(&mut self.host.context.served);

        if let Err(Stop::Fatal(_)) = ending {
            return ending;
        }
        if served.is_empty() {
            ending?;
            return invalid(format!("`main` of `{path}` launches nothing"));
        }

        let description = Object::new("LaunchDescription", self.here);
        Ok(description.with("entities", Value::list(served)).into())
    }

    fn visit_file(&mut self, path: &str, description: &Value) -> Outcome<()> {
        if description.object("LaunchDescription").is_none() {
            let type_name = description.known()?.type_name();
            return invalid(format!(
                "`generate_launch_description` returns a `{type_name}`, and no `LaunchDescription`"
            ));
        }

        let file = normalised(&absolute(Path::new(path)));
        self.host.context.files.push(file.to_string_lossy().into());
        let outcome = self.visit(description);
        self.host.context.files.pop();
        outcome
    }

    /// `IncludeLaunchDescription`.
    pub(super) fn include(&mut self, include: &Object) -> Outcome<()> {
        let target = include_target(include)?;

        // An include has no scope, so its arguments stay set after it.
        if let Some(arguments) = include.get("launch_arguments") {
            self.assign_all(&self.host.context.configurations.clone(), &arguments)?;
        }

        if target.object("LaunchDescription").is_some() {
            return self.visit(&target);
        }

        let path = self.perform(&target)?;
        if let Some(absent) = AbsentPath::find(&path) {
            if self.include_stock(include, &absent)? {
                return Ok(());
            }
            return self.include_absent(include, &path, &absent);
        }
        if self.host.context.files.len() >= MAX_INCLUDE_DEPTH {
            return Err(self.include_cycle());
        }
        self.spend(STEPS_PER_INCLUDE)?;
        debug!(at = self.location(), path, "including a launch file");

        let source = self.source_of(Path::new(&path));
        self.host.launched.included.extend(source.canonicalize());
        let description = self.load_description(&path).map_err(refuse_unreadable)?;
        self.check_required(&description)?;

        self.visit_included(include, &path, |this| this.visit_file(&path, &description))
    }

    /// Runs `visit` in the subsystem of an include, and checks what that passes.
    pub(super) fn visit_included(
        &mut self,
        include: &Object,
        path: &str,
        visit: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let first_declared = self.host.context.declared.len();
        let first_unset = self.host.context.unset_reads.len();

        self.in_subsystem(short_name(Path::new(path)), |this| {
            let outcome = visit(this);
            let passed = this.passed_names(include);
            this.check_passed(&passed, first_declared, first_unset);
            outcome
        })
    }

    /// Keeps what an include says of a file that is not at hand.
    ///
    /// A file that is made to be included by others is taken to set no parameter for the nodes after it.
    fn include_absent(&mut self, include: &Object, path: &str, absent: &AbsentPath) -> Outcome<()> {
        let configurations = self.host.context.configurations.clone();
        self.spend(configurations.len())?;

        let mut inherited = BTreeMap::new();
        for (name, value) in configurations.entries() {
            if let Value::Str(_) | Value::Unknown(_) = value.value {
                inherited.insert(name.value.text()?.to_string(), self.word_of(&value));
            }
        }

        let passed = include.get("launch_arguments");
        let mut arguments = BTreeMap::new();
        for (name, value) in passed.map_or(Ok(Vec::new()), |passed| self.pairs(&passed))? {
            let name = self.perform(&name.value)?;
            if let Some(word) = inherited.remove(&name) {
                let span = self.span_of(&value);
                arguments.insert(name, Word { span, ..word });
            }
        }

        for word in arguments.values() {
            self.check_paths_in_words(std::slice::from_ref(word));
        }

        let include = AbsentInclude {
            package: absent.package.into(),
            path: normalised(Path::new(absent.rest)).to_string_lossy().into(),
            span: self.here,
            arguments,
            namespace: inherited.remove("ros_namespace").and_then(|word| word.text),
            inherited,
            subsystem: self.host.context.subsystem,
            environment: self.launch_environment(),
        };
        self.host.launched.absent_includes.push(include);
        self.host.launched.is_partial = true;

        if let Err(Stop::Gap(cause)) = self.check_at_hand(path) {
            self.report_gap(&cause, "this is left out");
        }
        Ok(())
    }

    /// Puts the nodes that `inner` starts into a new subsystem, which is dropped if it stays empty.
    fn in_subsystem(
        &mut self,
        name: String,
        inner: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let parent = self.host.context.subsystem;
        let subsystem = Subsystem {
            path: name.clone(),
            system: name,
            parent,
            span: self.here,
        };
        self.host.context.subsystem = Some(self.host.launched.subsystems.len());
        self.host.launched.subsystems.push(subsystem);

        let nodes_before = self.host.launched.nodes.len();
        let pending_before = self.host.context.pending.len();
        let outcome = inner(self);

        // A timer or a handler may start nodes in it later.
        let is_empty = self.host.launched.nodes.len() == nodes_before
            && self.host.context.pending.len() == pending_before;
        if is_empty {
            self.host.launched.subsystems.pop();
        }

        self.host.context.subsystem = parent;
        outcome
    }

    fn passed_names(&mut self, include: &Object) -> Vec<Item> {
        let Some(arguments) = include.get("launch_arguments") else {
            return Vec::new();
        };
        let pairs = self.pairs(&arguments).unwrap_or_default();
        pairs.into_iter().map(|(name, _)| name).collect()
    }

    /// A file may include itself with other arguments, so only the depth shows a cycle.
    fn include_cycle(&self) -> Stop {
        let files = &self.host.context.files;
        let outer_files = &files[..files.len() - 1];
        let cycle_start = outer_files
            .iter()
            .rposition(|file| Some(file) == files.last());

        let message = match cycle_start {
            Some(start) => {
                let file_name =
                    |file: &Rc<str>| format!("`{}`", file.rsplit('/').next().unwrap_or(file));
                let cycle: Vec<String> = files[start..].iter().map(file_name).collect();
                format!(
                    "these files include each other in a cycle: {}",
                    cycle.join(" → ")
                )
            }
            None => format!("includes are nested more than {MAX_INCLUDE_DEPTH} levels deep"),
        };
        Stop::Fatal(Rc::new(INVALID.at(self.here, message)))
    }

    /// The command line cannot make up for an argument that an include does not pass.
    fn check_required(&mut self, description: &Value) -> Outcome<()> {
        let Some(description) = description.object("LaunchDescription") else {
            return Ok(());
        };

        // Only the leading declarations count, since any other action might set a later argument.
        let entities = self.items_of(description, "entities")?;
        let declarations = entities
            .iter()
            .map_while(|entity| entity.value.object("DeclareLaunchArgument"));

        for argument in declarations {
            let is_required =
                argument.get("default_value").is_none() && argument.get("condition").is_none();
            let Some(Value::Str(name)) = argument.get("name") else {
                continue;
            };
            if !is_required || self.host.context.configurations.get(&name).is_some() {
                continue;
            }

            let message = format!("this include does not pass the required argument `{name}`");
            let cause = gap(GapKind::Invalid, message);
            cause.span.set(Some(self.here));
            self.at(self.first_line(argument.span), |this| {
                this.or_report::<()>(Err(Stop::Gap(cause.clone())), "it has no default")
            })?;

            let configurations = &self.host.context.configurations;
            configurations.set(&name, Value::Unknown(cause));
        }
        Ok(())
    }
}

/// A path, or a `LaunchDescription` that the including file has built.
fn include_target(include: &Object) -> Outcome {
    let source = include.need("launch_description_source")?;
    let Some(source) = source.object("LaunchDescriptionSource") else {
        return Ok(source);
    };

    match source.get("launch_description") {
        Some(description) => Ok(description),
        None => source.need("launch_file_path"),
    }
}

/// Launch reads its files as UTF-8, and fails on any other.
fn refuse_unreadable(stop: Stop) -> Stop {
    match stop {
        Stop::Raise(_, cause) if cause.kind == GapKind::Unreadable => {
            Stop::Gap(gap(GapKind::Invalid, &cause.message))
        }
        other => other,
    }
}
