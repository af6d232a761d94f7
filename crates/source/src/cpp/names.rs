//! What a name stands for: a variable, a function, a macro or a constant of a library.

use super::program::{Declared, Overloads, nearest};
use super::type_lookup::qualified_name;
use super::types::{Class, Type};
use super::value::{Callable, Frame, Place, Value};
use super::{Evaluator, Outcome, standard};
use roswright_cpp::ast::{self, Initializer};
use std::rc::Rc;

impl Evaluator<'_, '_, '_> {
    pub fn eval_name(&mut self, path: &'static ast::Path) -> Outcome {
        if let Some(variable) = self.find_variable(path)? {
            return Ok(variable);
        }
        if let Some(overloads) = self.find_functions(path) {
            return Ok(Value::Function(Rc::new(Callable::Named(overloads))).into());
        }
        if let Some(expansion) = self.constant_macro(path.last_name()) {
            return Ok(self
                .run_snippet(&format!("return {expansion}"))?
                .unwrap_or_default());
        }

        let name = self.library_name(path);

        // `using other::CONSTANT;`, and a constant that a template takes, are resolved like types.
        if !name.split("::").eq(path.names())
            && let Some(variable) =
                self.find_variable(&roswright_cpp::parse_type(name.clone().leak()).path)?
        {
            return Ok(variable);
        }

        let constant = standard::constant(&name).or_else(|| self.ros_constant(&name));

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
    pub fn library_name(&mut self, path: &ast::Path) -> String {
        let has_alias = path.names().next().is_some_and(|first| {
            !self.program.aliases.named(first).is_empty()
                || self.frame.scope.bound_type(first).is_some()
        });
        // `using other::function;` may stand in the namespace that the path names.
        let is_reexported = || !self.program.aliases.named(path.last_name()).is_empty();
        if !has_alias && !is_reexported() {
            return qualified_name(path);
        }

        match self.resolve_path(&path.0, &self.frame.scope.clone()) {
            Type::External(external) => external.name.clone(),
            _ => qualified_name(path),
        }
    }

    /// The class that the qualifiers of a name stand for, or else that of the current method.
    fn owner_of(&mut self, path: &ast::Path) -> Option<Rc<Class>> {
        match path.0.split_last()? {
            (_, []) => self.frame.scope.class.clone(),
            // The commonest qualifiers, which need no search.
            (_, [first, ..]) if matches!(first.name, "std" | "rclcpp") => None,
            (_, qualifiers) => match self.resolve_path(qualifiers, &self.frame.scope.clone()) {
                Type::Class(class) => Some(class),
                _ => None,
            },
        }
    }

    /// Looks among the locals, the fields, the static members and the globals, in that order.
    pub fn find_variable(&mut self, path: &ast::Path) -> Outcome<Option<Place>> {
        let name = path.last_name();
        if path.0.len() == 1
            && let Some(local) = self.frame.local(name)
        {
            return Ok(Some(local));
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
                found = this.find_behind_alias(&names);
            }
            found
        };
        self.find_global(find)
    }

    /// `Mode::FAST`, where `Mode` is an alias or an enum of a base class. The name must then be unique.
    fn find_behind_alias(&self, names: &[&str]) -> Vec<Declared<ast::Global>> {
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

    pub fn static_member(&mut self, class: &Rc<Class>, name: &str) -> Outcome<Option<Place>> {
        if self.program.variables.named(name).is_empty() {
            return Ok(None);
        }

        for owner in self.lineage(class) {
            if let Some(member) =
                self.find_global(|this| this.program.variables.members(&owner.scope.names, name))?
            {
                return Ok(Some(member));
            }
        }
        Ok(None)
    }

    /// A global is initialised when it is first used. `find` runs again after its definition is loaded.
    fn find_global(
        &mut self,
        find: impl Fn(&mut Self) -> Vec<Declared<ast::Global>>,
    ) -> Outcome<Option<Place>> {
        let is_defined = |global: &Declared<ast::Global>| {
            !matches!(global.item.variable.initializer, Initializer::None)
        };

        let mut candidates = find(self);
        if !candidates.iter().any(is_defined)
            && let Some(first) = candidates.first()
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

        // An `extern const` whose definition is not found stays unknown.
        let variable = &global.item.variable;
        let is_only_declared = !is_defined(&global) && variable.declared.is_const;
        if !is_only_declared {
            let place = self.in_frame(Frame::new(global.inner_scope(), None), |this| {
                this.initialise(variable)
            })?;
            // In C++ it was initialised before `main`, even if a callback is the first to use it.
            place.epoch.set(0);
            self.globals.insert(key, place);
        }
        Ok(self.globals.get(&key).cloned())
    }

    /// The methods of the current class or of the class that `path` names, or else free functions.
    pub fn find_functions(&mut self, path: &ast::Path) -> Option<Overloads> {
        let name = path.last_name();
        if self.program.functions.named(name).is_empty() {
            return None;
        }
        if let Some(class) = self.owner_of(path)
            && let Some(methods) = self.find_methods(&class, name)
        {
            // The name of a constructor is that of its class.
            let is_constructor = methods
                .class
                .as_ref()
                .is_some_and(|owner| owner.definition.name == name);
            return (!is_constructor).then_some(methods);
        }

        // The name as written, and then as `using other::function;` or a namespace's alias changes it.
        let resolved = self.library_name(path);
        let paths: [Vec<&str>; 2] = [path.names().collect(), resolved.split("::").collect()];

        let find = |this: &mut Self| {
            let program = &this.program;
            let mut found = paths
                .iter()
                .map(|path| program.visible(&program.functions, path, &this.frame.scope.names));
            let mut functions = found
                .find(|functions| !functions.is_empty())
                .unwrap_or_default();

            // Constructors are left to `construct`.
            functions.retain(|function| function.scope.last() != Some(&name));
            functions
        };
        let functions = self.with_definitions(find);
        (!functions.is_empty()).then_some(Overloads {
            functions,
            class: None,
        })
    }

    /// A name without qualifiers is also looked up in the namespaces of its arguments' classes, and of their bases.
    pub fn find_by_arguments(
        &mut self,
        path: &ast::Path,
        arguments: &[Place],
    ) -> Option<Overloads> {
        let name = path.last_name();
        if path.0.len() > 1 || self.program.functions.named(name).is_empty() {
            return None;
        }

        let mut classes = Vec::new();
        for argument in arguments {
            if let Value::Object(object) = argument.get().pointee()
                && let Some(class) = &object.class
            {
                classes.extend(self.lineage(class));
            }
        }

        classes.iter().find_map(|class| {
            let functions = self.with_definitions(|this| {
                let mut found = this.program.functions.named(name).to_vec();
                found.retain(|function| function.scope == class.definition.scope);
                found
            });
            (!functions.is_empty()).then_some(Overloads {
                functions,
                class: None,
            })
        })
    }

    /// Those of the nearest class that has a method of this name. As in C++, they hide those of its bases.
    pub fn find_methods(&mut self, class: &Rc<Class>, name: &str) -> Option<Overloads> {
        if self.program.functions.named(name).is_empty() {
            return None;
        }
        self.lineage(class).into_iter().find_map(|owner| {
            let functions = self.declared_methods(&owner, name);
            (!functions.is_empty()).then_some(Overloads {
                functions,
                class: Some(owner),
            })
        })
    }

    /// Those that the class declares itself, without its bases.
    pub fn declared_methods(&mut self, class: &Class, name: &str) -> Vec<Declared<ast::Function>> {
        self.with_definitions(|this| this.program.functions.members(&class.scope.names, name))
    }

    /// What `find` gives, after the definitions of its declarations are loaded.
    fn with_definitions(
        &mut self,
        find: impl Fn(&mut Self) -> Vec<Declared<ast::Function>>,
    ) -> Vec<Declared<ast::Function>> {
        let functions = find(self);
        let Some(declaration) = functions
            .iter()
            .find(|function| function.item.body.is_none())
        else {
            return functions;
        };

        let has_no_body = functions
            .iter()
            .all(|function| function.item.body.is_none());
        let is_first_search = self.load_definition(declaration, declaration.item.name);
        if is_first_search || has_no_body {
            find(self)
        } else {
            functions
        }
    }
}
