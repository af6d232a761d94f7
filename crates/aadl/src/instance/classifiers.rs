//! Resolves references to classifiers, through prototype bindings and `extends`.

use super::builder::{Binding, Builder, MAX_DEPTH};
use crate::ast::{ClassifierReference, Package, Path, Segment};
use crate::library::ResolvedClassifier;
use roswright_lang::rules::{INVALID_VALUE, UNRESOLVED};
use roswright_model::source::Span;

/// A lineage has two chains of `extends`: the implementation's and the type's.
const MAX_LINEAGE_LENGTH: usize = 2 * MAX_DEPTH;

impl<'a> Builder<'a, '_> {
    /// Resolves `path`, which is written in the package `scope` and may name a prototype.
    pub fn resolve_classifier(
        &mut self,
        path: &Path,
        scope: &Package,
        bindings: &[Binding<'a>],
    ) -> ResolvedClassifier<'a> {
        let library = self.model.library;
        let binding = bindings.iter().find(|binding| {
            path.package.is_none() && binding.prototype.eq_ignore_ascii_case(&path.unqualified())
        });
        let classifier = match binding {
            Some(binding) => binding.actual.clone(),
            None => library.resolve(path, scope),
        };

        // A package that is not among the sources, such as `std_msgs`, may declare anything.
        let is_missing = classifier.declaration.is_none()
            && library.has_package(&classifier.package)
            && !classifier.is_ros_template();
        if is_missing {
            self.report_missing_classifier(&classifier, path.span);
        }
        classifier
    }

    fn report_missing_classifier(&mut self, missing: &ResolvedClassifier, span: Span) {
        let packages = self.model.library.packages.iter();
        let candidates = packages
            .filter(|package| package.name.eq_ignore_ascii_case(&missing.package))
            .flat_map(|package| &package.classifiers)
            .map(|classifier| &*classifier.name);

        let message = format!(
            "the package `{}` has no `{}`",
            missing.package, missing.name
        );
        let diagnostic = UNRESOLVED
            .at(span, message)
            .suggest(&missing.name, candidates);
        self.diagnostics.push(diagnostic);
    }

    /// Resolves the prototype bindings of `reference`, whose actuals may name `outer` prototypes.
    pub fn resolve_bindings(
        &mut self,
        reference: &'a ClassifierReference,
        scope: &Package,
        outer: &[Binding<'a>],
    ) -> Vec<Binding<'a>> {
        let bindings = reference.bindings.iter().map(|binding| Binding {
            prototype: &binding.prototype,
            actual: self.resolve_classifier(&binding.actual.path, scope, outer),
        });
        bindings.collect()
    }

    /// The classifier and those that it extends, and then its type and those that the type extends.
    ///
    /// Adds the prototype bindings of each `extends` to `bindings`.
    pub fn lineage(
        &mut self,
        classifier: ResolvedClassifier<'a>,
        bindings: &mut Vec<Binding<'a>>,
    ) -> Vec<ResolvedClassifier<'a>> {
        let component_type = self.implemented_type(&classifier);
        let mut lineage = Vec::new();

        for mut current in std::iter::once(classifier).chain(component_type) {
            while let Some(declaration) = current.declaration
                && let Some(extended) = &declaration.classifier.extends
            {
                if lineage.len() > MAX_LINEAGE_LENGTH {
                    let name = current.name;
                    let message =
                        format!("`{name}` extends itself, or more than {MAX_DEPTH} others");
                    let diagnostic = INVALID_VALUE.at(extended.path.span, message);
                    self.diagnostics.push(diagnostic);
                    return lineage;
                }

                let inherited = self.resolve_bindings(extended, declaration.package, bindings);
                bindings.extend(inherited);
                lineage.push(current);
                current = self.resolve_classifier(&extended.path, declaration.package, &[]);
            }
            lineage.push(current);
        }
        lineage
    }

    /// The component type of a declared implementation.
    fn implemented_type(
        &mut self,
        classifier: &ResolvedClassifier<'a>,
    ) -> Option<ResolvedClassifier<'a>> {
        let declaration = classifier.declaration?;
        if !classifier.is_implementation() {
            return None;
        }

        let path = Path {
            package: Some(classifier.package.clone()),
            segments: vec![Segment::new(classifier.type_name())],
            span: declaration.classifier.span,
        };
        Some(self.resolve_classifier(&path, declaration.package, &[]))
    }
}
