//! Finds pluginlib classes in the manifests of the packages at hand, and tells a slip from a class that is elsewhere.

use crate::Context;
use roswright_model::source::Span;
use roswright_model::words::{nearest, some_of, typo_of};
use roswright_packages::{Package, Plugin};
use std::rc::Rc;

/// A class of a plugin manifest, with its package.
#[derive(Clone)]
pub struct ExportedPlugin {
    pub package: Rc<Package>,
    pub plugin: Plugin,
}

/// A class that pluginlib will not find.
pub struct MissingPlugin {
    /// Where its name is written.
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    /// False where the code that loads it may never run, or a package that is not at hand may export it.
    pub is_certain: bool,
}

/// `nav2_core` for `nav2_core::Controller` and for `nav2_core/Controller`.
fn first_segment(name: &str) -> &str {
    name.split([':', '/']).next().unwrap_or(name)
}

pub(crate) fn last_segment(name: &str) -> &str {
    name.rsplit([':', '/']).next().unwrap_or(name)
}

/// Drops what does not change which C++ type is meant.
fn plain_type(name: &str) -> String {
    name.trim_start_matches("::").split_whitespace().collect()
}

/// A base of `None` is one that is not known.
fn has_base(plugin: &Plugin, base: Option<&str>) -> bool {
    base.is_none_or(|base| plain_type(&plugin.base_class) == plain_type(base))
}

fn exports_of(package: &Rc<Package>) -> impl Iterator<Item = ExportedPlugin> {
    package.plugins.iter().map(|plugin| ExportedPlugin {
        package: package.clone(),
        plugin: plugin.clone(),
    })
}

impl Context<'_> {
    pub(crate) fn package_named(&mut self, name: &str) -> Option<Rc<Package>> {
        self.builds.named(name, self.packages, self.sources)
    }

    /// The packages of the workspace, and those under the paths.
    pub(crate) fn packages_at_hand(&mut self) -> Vec<Rc<Package>> {
        let names = self.packages.names();
        names
            .into_iter()
            .filter_map(|name| self.package_named(name))
            .collect()
    }

    /// The classes at hand that a loader for `base` finds, in the order of their names.
    pub fn exported_plugins(&mut self, base: Option<&str>) -> Vec<ExportedPlugin> {
        let packages = self.packages_at_hand();
        let mut exported: Vec<_> = packages
            .iter()
            .flat_map(exports_of)
            .filter(|exported| has_base(&exported.plugin, base))
            .collect();
        exported.sort_by(|left, right| left.plugin.name.cmp(&right.plugin.name));
        exported
    }

    /// The class that a loader for `base` finds under this name.
    pub fn find_plugin(&mut self, name: &str, base: Option<&str>) -> Option<ExportedPlugin> {
        let find_in = |package: &Rc<Package>| {
            let mut plugins = package.plugins.iter();
            let plugin = plugins.find(|plugin| plugin.name == name && has_base(plugin, base))?;
            Some(ExportedPlugin {
                package: package.clone(),
                plugin: plugin.clone(),
            })
        };

        // Most names start with their package, and then no other build file need be read.
        let by_convention = self.package_named(first_segment(name));
        by_convention
            .as_ref()
            .and_then(find_in)
            .or_else(|| self.packages_at_hand().iter().find_map(find_in))
    }

    /// Why a class cannot be loaded. `None` if it can, or if a package that is not at hand may export it.
    pub fn missing_plugin(
        &mut self,
        name: &str,
        base: Option<&str>,
        span: Span,
    ) -> Option<MissingPlugin> {
        if name.is_empty() || self.find_plugin(name, base).is_some() {
            return None;
        }
        let missing = |message: String, help: Option<String>| MissingPlugin {
            span,
            message,
            help,
            is_certain: true,
        };

        if let Some(base) = base
            && let Some(other) = self.find_plugin(name, None)
        {
            let actual = &other.plugin.base_class;
            let message =
                format!("the plugin `{name}` is a `{actual}`, and a `{base}` is loaded here");
            return Some(missing(message, None));
        }

        let exported = self.exported_plugins(base);
        let names = || {
            exported
                .iter()
                .map(|exported| exported.plugin.name.as_str())
        };
        let suggestion = |near: &str| format!("did you mean `{near}`?");

        // Upstream has both `package/Class` and `package::Class`, and each class answers to only one.
        let with_colons = |name: &str| name.replace('/', "::");
        let respelt = exported.iter().find(|exported| {
            let plugin = &exported.plugin;
            plugin.class == name || with_colons(&plugin.name) == with_colons(name)
        });
        if let Some(ExportedPlugin { package, plugin }) = respelt {
            let message = format!(
                "`{}` exports this plugin, but not under the name `{name}`",
                package.name
            );
            return Some(missing(message, Some(suggestion(&plugin.name))));
        }

        let owner = first_segment(name);
        match self.package_named(owner) {
            Some(package) if package.has_all_plugins() && !package.plugins.is_empty() => {
                let of_owner: Vec<&str> = exported
                    .iter()
                    .filter(|exported| exported.package.name == owner)
                    .map(|exported| exported.plugin.name.as_str())
                    .collect();
                let same_class = || names().find(|known| last_segment(known) == last_segment(name));
                let choices = || {
                    let quoted = of_owner.iter().map(|known| format!("`{known}`"));
                    (!of_owner.is_empty()).then(|| format!("it exports {}", some_of(quoted)))
                };

                let near = nearest(name, names()).or_else(same_class);
                let message = format!("the package `{owner}` exports no plugin `{name}`");

                // Another package may export a class under this prefix, as costmap layers do under Nav2's.
                Some(MissingPlugin {
                    is_certain: near.is_some(),
                    ..missing(message, near.map(suggestion).or_else(choices))
                })
            }
            // It is installed, or its build files are not fully understood.
            Some(package) if !package.has_all_plugins() => None,
            _ if self.is_foreign_dependency(owner) => None,
            _ => {
                let near = misspelt_name(name, &names().collect::<Vec<_>>())?;
                let message = format!("no package exports a plugin `{name}`");
                Some(missing(message, Some(suggestion(near))))
            }
        }
    }

    /// Whether a `package.xml` names this package, which is not at hand and so may export anything.
    fn is_foreign_dependency(&mut self, name: &str) -> bool {
        let depends = |package: &Rc<Package>| {
            let mut dependencies = package.manifest.dependencies.iter();
            dependencies.any(|dependency| dependency == name)
        };
        self.package_named(name).is_none() && self.packages_at_hand().iter().any(depends)
    }
}

/// The known name that `name` is a typo of. A name without a namespace is compared with the last parts.
fn misspelt_name<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let near = typo_of(name, known.iter().copied()).or_else(|| {
        let near = typo_of(name, known.iter().map(|known| last_segment(known)))?;
        known
            .iter()
            .copied()
            .find(|known| last_segment(known) == near)
    })?;

    // `ur5/Driver` and `ur3/Driver` are two classes.
    let without_digits = |name: &str| name.replace(|letter: char| letter.is_ascii_digit(), "");
    (without_digits(near) != without_digits(name)).then_some(near)
}
