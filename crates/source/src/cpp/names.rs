//! What a name stands for: a variable, a function, a macro or a constant of a library.

use super::files::{SourceFile, has_word};
use super::program::Found;
use super::statements::Flow;
use super::types::{Class, Type, nearest};
use super::value::{Callable, Place, Value};
use super::{Frame, Machine, Outcome, Scope};
use roswright_cpp::ast::{self, Initializer};
use std::rc::Rc;

const MAX_EXPANSION_BYTES: usize = 64 << 10;

/// The overloads of one name, with the class that declares them.
pub struct Overloads {
    pub functions: Vec<Found<ast::Function>>,
    pub class: Option<Rc<Class>>,
}

impl Machine<'_, '_, '_> {
    pub(super) fn name(&mut self, path: &'static ast::Path) -> Outcome {
        if let Some(variable) = self.variable(path)? {
            return Ok(variable);
        }
        if let Some(Overloads { functions, class }) = self.functions(path) {
            return Ok(Value::Function(Rc::new(Callable::Named(functions, class))).into());
        }
        if let Some(expansion) = self.constant_macro(path.last_name()) {
            return Ok(self
                .run_snippet(&format!("return {expansion}"))?
                .unwrap_or_default());
        }

        let name = self.library_name(path);
        let constant = super::standard::constant(&name).or_else(|| self.ros_constant(&name));
        // A member of a base class that is not at hand is no constant.
        let is_constant = name.contains("::")
            || name.starts_with(|first: char| first.is_uppercase() || first == '_');
        Ok(match constant {
            Some(value) => value.into(),
            None if is_constant => Value::Symbol(name.into()).into(),
            None => Place::detached(),
        })
    }

    /// The qualified name of something whose source is not at hand, with aliases resolved.
    pub(super) fn library_name(&mut self, path: &ast::Path) -> String {
        let written = || path.names().collect::<Vec<_>>().join("::");
        let has_alias = path.names().next().is_some_and(|first| {
            !self.program.aliases.named(first).is_empty()
                || self
                    .frame
                    .scope
                    .types
                    .iter()
                    .any(|(name, _)| *name == first)
        });
        if !has_alias {
            return written();
        }
        match self.resolve_path(&path.0, &self.frame.scope.clone()) {
            Type::External(external) => external.name.clone(),
            _ => written(),
        }
    }

    /// The class that the qualifiers of a name stand for, or else that of the current method.
    fn owner_of(&mut self, path: &ast::Path) -> Option<Rc<Class>> {
        match path.0.split_last()? {
            (_, []) => self.frame.scope.class.clone(),
            (_, [first, ..]) if matches!(first.name, "std" | "rclcpp") => None,
            (_, qualifiers) => match self.resolve_path(qualifiers, &self.frame.scope.clone()) {
                Type::Class(class) => Some(class),
                _ => None,
            },
        }
    }

    pub(super) fn variable(&mut self, path: &ast::Path) -> Outcome<Option<Place>> {
        let name = path.last_name();
        if path.0.len() == 1
            && let Some((_, local)) = self.frame.locals.iter().rfind(|(local, _)| *local == name)
        {
            return Ok(Some(local.clone()));
        }

        let field = self.frame.this.as_ref().and_then(|this| this.field(name));
        if path.0.len() == 1 && field.is_some() {
            return Ok(field);
        }
        if field.is_none() && self.program.variables.named(name).is_empty() {
            return Ok(None);
        }
        if let Some(class) = self.owner_of(path)
            && let Some(member) = self.static_member(&class, name)?.or(field)
        {
            return Ok(Some(member));
        }

        let names: Vec<&str> = path.names().collect();
        let find = |this: &mut Self| {
            let mut found =
                this.program
                    .visible(&this.program.variables, &names, &this.frame.scope.names);
            if found.is_empty() {
                found = this.through_alias(&names);
            }
            found
        };
        self.global(find)
    }

    /// `Mode::FAST`, where `Mode` is an alias or an enum of a base class. The name must then be unique.
    fn through_alias(&self, names: &[&str]) -> Vec<Found<ast::Global>> {
        let [.., qualifier, name] = names else {
            return Vec::new();
        };
        let mut found = self.program.variables.named(name).to_vec();
        found.retain(|global| global.scope.last() == Some(qualifier));
        if found.len() == 1 && names.len() == 2 {
            found
        } else {
            Vec::new()
        }
    }

    pub(super) fn static_member(
        &mut self,
        class: &Rc<Class>,
        name: &str,
    ) -> Outcome<Option<Place>> {
        if self.program.variables.named(name).is_empty() {
            return Ok(None);
        }
        for owner in self.lineage(class) {
            if let Some(member) =
                self.global(|this| this.program.variables.members(&owner.scope.names, name))?
            {
                return Ok(Some(member));
            }
        }
        Ok(None)
    }

    /// A global is initialised when it is first used. `find` runs again after its definition is loaded.
    fn global(
        &mut self,
        find: impl Fn(&mut Self) -> Vec<Found<ast::Global>>,
    ) -> Outcome<Option<Place>> {
        let is_defined = |global: &Found<ast::Global>| {
            !matches!(global.item.variable.initializer, Initializer::None)
        };
        let mut candidates = find(self);
        if let Some(first) = candidates
            .first()
            .filter(|_| !candidates.iter().any(is_defined))
        {
            self.load_definition(first, first.item.variable.name());
            candidates = find(self);
        }
        if candidates.iter().any(is_defined) {
            candidates.retain(is_defined);
        }

        let Some(global) = nearest(candidates, &self.frame.scope.file) else {
            return Ok(None);
        };
        let key = std::ptr::from_ref(global.item);
        if let Some(known) = self.globals.get(&key) {
            return Ok(Some(known.clone()));
        }

        // An initializer that names its own variable finds it unknown.
        self.globals.insert(key, Place::default());
        let variable = &global.item.variable;
        let is_only_declared = !is_defined(&global) && variable.declared.is_const;
        if !is_only_declared {
            let place = self.in_frame(Frame::new(Scope::of(&global), None), |this| {
                this.initialise(variable)
            })?;
            place.0.epoch.set(0);
            self.globals.insert(key, place);
        }
        Ok(self.globals.get(&key).cloned())
    }

    pub(super) fn functions(&mut self, path: &ast::Path) -> Option<Overloads> {
        let name = path.last_name();
        if self.program.functions.named(name).is_empty() {
            return None;
        }
        if let Some(class) = self.owner_of(path)
            && let Some(methods) = self.methods(&class, name)
        {
            // The name of a constructor is that of its class.
            return Some(methods).filter(|methods| {
                methods
                    .class
                    .as_ref()
                    .is_none_or(|owner| owner.definition.name != name)
            });
        }

        let mut paths = vec![path.names().collect::<Vec<_>>()];
        // `using other::function;`, or a namespace's alias.
        let resolved = self.library_name(path);
        paths.push(resolved.split("::").collect());

        let find = |this: &mut Self| {
            let program = &this.program;
            let mut found = paths
                .iter()
                .map(|path| program.visible(&program.functions, path, &this.frame.scope.names));
            let mut functions = found
                .find(|functions| !functions.is_empty())
                .unwrap_or_default();
            functions.retain(|function| function.scope.last() != Some(&name));
            functions
        };
        let functions = self.defined(find);
        (!functions.is_empty()).then_some(Overloads {
            functions,
            class: None,
        })
    }

    /// Those of the nearest class that has a method of this name.
    pub(super) fn methods(&mut self, class: &Rc<Class>, name: &str) -> Option<Overloads> {
        if self.program.functions.named(name).is_empty() {
            return None;
        }
        self.lineage(class).into_iter().find_map(|owner| {
            let functions = self.own_methods(&owner, name);
            (!functions.is_empty()).then_some(Overloads {
                functions,
                class: Some(owner),
            })
        })
    }

    pub(super) fn own_methods(&mut self, class: &Class, name: &str) -> Vec<Found<ast::Function>> {
        self.defined(|this| this.program.functions.members(&class.scope.names, name))
    }

    /// What `find` gives, after the definitions of its declarations are loaded.
    fn defined(
        &mut self,
        find: impl Fn(&mut Self) -> Vec<Found<ast::Function>>,
    ) -> Vec<Found<ast::Function>> {
        let functions = find(self);
        let bodies = functions
            .iter()
            .filter(|function| function.item.body.is_some())
            .count();
        match functions
            .iter()
            .find(|function| function.item.body.is_none())
        {
            Some(declaration)
                if self.load_definition(declaration, declaration.item.name) || bodies == 0 =>
            {
                find(self)
            }
            _ => functions,
        }
    }

    /// Loads the sources that may define what a header declares. False where that was tried before.
    fn load_definition<T>(&mut self, declaration: &Found<T>, name: &str) -> bool {
        if !self
            .searched
            .insert(std::ptr::from_ref(declaration.item).cast())
        {
            return false;
        }

        let owner = declaration
            .scope
            .last()
            .filter(|owner| !self.program.classes.named(owner).is_empty());
        let qualified = owner.map(|owner| format!("{owner}::{name}"));
        let may_define = |file: &&Rc<SourceFile>| match (&qualified, owner) {
            _ if !file.may_have_word(name) => false,
            (_, Some(owner)) if !file.may_have_word(owner) => false,
            (Some(qualified), Some(owner)) => {
                has_word(&file.text, qualified)
                    || file.text.contains(&format!("{owner}<")) && has_word(&file.text, name)
            }
            _ => starts_definition(&file.text, name),
        };

        let mut found: Vec<_> = self.linked.iter().filter(may_define).cloned().collect();
        if let Some(package) = declaration
            .file
            .package
            .as_ref()
            .filter(|_| found.is_empty())
        {
            found = self
                .files
                .libraries_of(package, self.context.sources)
                .iter()
                .filter(may_define)
                .cloned()
                .collect();
        }
        self.load(found);
        true
    }

    /// A macro with several definitions depends on `#if`, and is not known.
    pub(super) fn only_macro(&self, name: &str) -> Option<&'static ast::Macro> {
        let mut candidates = self.program.macros.named(name).to_vec();
        if candidates
            .iter()
            .any(|found| Rc::ptr_eq(&found.file, &self.frame.scope.file))
        {
            candidates.retain(|found| Rc::ptr_eq(&found.file, &self.frame.scope.file));
        }
        let first = candidates.first()?.item;
        candidates
            .iter()
            .all(|other| other.item.body.trim() == first.body.trim())
            .then_some(first)
    }

    fn constant_macro(&self, name: &str) -> Option<String> {
        let from_build = self.definitions.iter().find_map(|definition| {
            let definition = definition.strip_prefix("-D").unwrap_or(definition);
            let (defined, value) = definition.split_once('=')?;
            (defined == name).then(|| value.replace("\\\"", "\""))
        });
        let from_source = || {
            self.only_macro(name)
                .filter(|defined| defined.parameters.is_none())
        };
        from_build
            .or_else(|| roswright_cpp::expand_call(from_source()?, name))
            .filter(|body| body.trim() != name)
    }

    /// Runs text in the current frame. `None` where it cannot be parsed.
    pub(super) fn run_snippet(&mut self, code: &str) -> Outcome<Option<Place>> {
        self.spend(50 + code.len())?;
        let Some((text, statements)) =
            roswright_cpp::parse_snippet(code).filter(|_| code.len() <= MAX_EXPANSION_BYTES)
        else {
            return Ok(None);
        };

        let outer = self.frame.expansion.replace((text, self.here));
        let flow = self.deeper(|this| this.sequence(statements));
        self.frame.expansion = outer;
        Ok(Some(match flow? {
            Flow::Return(result) if code.starts_with("return ") => result,
            // A macro that returns from its function mostly does so under a condition.
            other => {
                self.may_leave(other);
                Place::default()
            }
        }))
    }

    /// `None` where the code at `range` is no call of a macro that is known.
    pub(super) fn expand_macro(&mut self, range: ast::Range) -> Outcome<Option<Place>> {
        let call = self.text_at(range).trim();
        let name = call
            .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .next()
            .unwrap_or_default();
        let Some(expansion) = self
            .only_macro(name)
            .and_then(|defined| roswright_cpp::expand_call(defined, call))
        else {
            return Ok(None);
        };

        if !expansion.contains([';', '{'])
            && let Some(result) = self.run_snippet(&format!("return {expansion}"))?
        {
            return Ok(Some(result));
        }
        self.run_snippet(&expansion)
    }

    /// Code that cannot be parsed may do anything to the nodes, and to the variables that it names.
    pub(super) fn broken(&mut self, range: ast::Range) -> Outcome {
        if let Some(result) = self.at(range, |this| this.expand_macro(range))? {
            return Ok(result);
        }

        let text = self.text_at(range);
        self.spend(text.len() / 16)?;
        let mut may_reach_node = false;
        for word in text.split(|letter: char| !letter.is_alphanumeric() && letter != '_') {
            let local = self
                .frame
                .locals
                .iter()
                .rfind(|(name, _)| *name == word)
                .map(|(_, place)| place.clone());
            let variable = local.or_else(|| self.frame.this.as_ref()?.field(word));
            if let Some(place) = &variable {
                self.forget(place);
            }

            let is_object = variable.is_some_and(|place| {
                matches!(
                    place.get(),
                    Value::Object(_) | Value::Function(_) | Value::Interface { .. }
                )
            });
            let is_callable = !self.program.functions.named(word).is_empty() && text.contains('(');
            let macro_bodies = self
                .program
                .macros
                .named(word)
                .iter()
                .map(|defined| defined.item.body);
            let names_ros = macro_bodies.chain([word]).any(|code| {
                ["create_", "declare_", "from_this"]
                    .iter()
                    .any(|part| code.contains(part))
            });
            may_reach_node |=
                is_object || is_callable || names_ros || matches!(word, "this" | "goto");
        }

        if may_reach_node {
            let span = self.context.sources.first_line(self.span(range));
            self.recorder
                .doubt_all(span, "this code cannot be parsed, or is nested too deeply");
        }
        Ok(Place::default())
    }
}

/// Whether a line holds the name where a definition would: not indented, and not as a statement.
fn starts_definition(text: &str, name: &str) -> bool {
    let defines = |line: &str| {
        let is_outer = line.len() - line.trim_start().len() <= 4;
        is_outer
            && has_word(line, name)
            && (!line.trim_end().ends_with(';')
                || !line.starts_with([' ', '\t'])
                || line.contains("const"))
    };
    let line_around = |offset: usize| {
        let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
        text[start..].lines().next().unwrap_or_default()
    };
    !name.is_empty()
        && memchr::memmem::find_iter(text.as_bytes(), name)
            .map(line_around)
            .any(defines)
}
