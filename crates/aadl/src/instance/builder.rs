//! Builds the instance model from the top down.

use super::{Element, Model};
use crate::LEFT_OUT;
use crate::ast::{
    Association, Classifier, Member, Package, Path, Reference, Section, Step, ValueKind,
};
use crate::library::{Found, Library, duplicate};
use roswright_lang::rules::{INVALID_VALUE, TOO_LARGE, UNRESOLVED};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

pub const MOST_ELEMENTS: usize = 1_000_000;
pub const DEEPEST: usize = 32;

/// A property on its way down to the element that it applies to.
pub type Contained<'l> = (&'l [Step], &'l Association, usize);
type Bindings<'l> = Vec<(&'l str, Found<'l>)>;
/// A member, most refined first, each with its package.
type Declarations<'l> = Vec<(&'l Member, &'l Package)>;

pub struct Builder<'l, 'd> {
    pub model: Model<'l>,
    pub diagnostics: &'d mut Vec<Diagnostic>,
    open: Vec<String>,
    used: FxHashSet<String>,
    pub work: usize,
}

impl<'l> Model<'l> {
    pub fn instantiate(library: &'l Library, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let model = Model {
            library,
            elements: Vec::new(),
            roots: Vec::new(),
            by_name: FxHashMap::default(),
        };
        let mut builder = Builder {
            model,
            diagnostics,
            open: Vec::new(),
            used: FxHashSet::default(),
            work: 0,
        };
        let classifiers = |packages: &'l [Package]| {
            packages.iter().flat_map(|package| {
                package
                    .classifiers
                    .iter()
                    .map(move |classifier| (package, classifier))
            })
        };
        let named = || {
            classifiers(&library.packages[..library.named_packages])
                .filter(|(package, _)| !package.name.eq_ignore_ascii_case("ros"))
        };
        let mut held = FxHashSet::default();
        for (package, classifier) in named() {
            let parts = classifier
                .members
                .iter()
                .filter_map(|member| member.classifier.as_ref())
                .chain(&classifier.extends);
            held.extend(
                parts
                    .map(|part| library.find(&part.path, package).key())
                    .filter(|key| *key != Found::of(package, classifier).key()),
            );
            held.extend(classifier.name.split_once('.').map(|(name, _)| {
                Found {
                    name: name.into(),
                    ..Found::of(package, classifier)
                }
                .key()
            }));
        }
        let is_free = |package, classifier| !held.contains(&Found::of(package, classifier).key());
        let systems: Vec<_> = named()
            .filter(|(_, own)| own.category == "system" && own.name.contains('.'))
            .collect();
        let free: Vec<_> = systems
            .iter()
            .filter(|(package, own)| is_free(package, own))
            .collect();
        // Where all are held, some hold each other, and instantiating one reports it.
        for &&(package, classifier) in if free.is_empty() {
            systems.iter().take(1).collect()
        } else {
            free
        }
        .iter()
        {
            builder.root(package, classifier);
        }
        for (package, classifier) in
            named().filter(|(package, own)| own.category == "process" && is_free(package, own))
        {
            builder.root(package, classifier);
        }
        let is_interface = |own: &Classifier| {
            matches!(
                (own.category, own.name.contains('.')),
                ("data", true) | ("subprogram", false)
            )
        };
        for (package, classifier) in
            classifiers(&library.packages).filter(|(_, own)| is_interface(own))
        {
            builder.root(package, classifier);
        }
        builder.model
    }
}

fn inverted(direction: &'static str) -> &'static str {
    [
        ("in", "out"),
        ("out", "in"),
        ("provides", "requires"),
        ("requires", "provides"),
    ]
    .iter()
    .find(|(own, _)| *own == direction)
    .map_or(direction, |(_, other)| other)
}

impl<'l> Builder<'l, '_> {
    pub fn add(
        &mut self,
        name: &'l str,
        span: Span,
        section: Section,
        kind: &'static str,
        parent: Option<usize>,
    ) -> usize {
        let (children, lineage, properties) = Default::default();
        let (id, elements) = (self.model.elements.len(), &mut self.model.elements);
        elements.push(Element {
            name,
            index: None,
            span,
            doc: "",
            section,
            kind,
            direction: "",
            parent,
            children,
            classifier: None,
            lineage,
            ends: &[],
            properties,
            declaration: None,
        });
        if let Some(parent) = parent {
            elements[parent].children.push(id);
            self.model
                .by_name
                .entry((parent, name.to_lowercase()))
                .or_default()
                .push(id);
        }
        id
    }

    fn root(&mut self, package: &'l Package, classifier: &'l Classifier) {
        if self.used.insert(Found::of(package, classifier).key()) {
            let root = self.add(
                &classifier.name,
                classifier.span,
                Section::Subcomponents,
                classifier.category,
                None,
            );
            self.model.roots.push(root);
            self.classify(root, Found::of(package, classifier), Vec::new(), Vec::new());
        }
    }

    fn find(&mut self, path: &Path, from: &'l Package, bindings: &Bindings<'l>) -> Found<'l> {
        let bound = bindings
            .iter()
            .find(|(name, _)| path.package.is_none() && name.eq_ignore_ascii_case(&path.dotted()));
        let found = bound.map_or_else(
            || self.model.library.find(path, from),
            |(_, found)| found.clone(),
        );
        if found.declared.is_none()
            && self.model.library.has_package(&found.package)
            && !found.package.eq_ignore_ascii_case("ros")
        {
            let candidates = self
                .model
                .library
                .packages
                .iter()
                .filter(|package| package.name.eq_ignore_ascii_case(&found.package))
                .flat_map(|package| &package.classifiers);
            let missing = UNRESOLVED.at(
                path.span,
                format!("the package `{}` has no `{}`", found.package, found.name),
            );
            self.diagnostics
                .push(missing.suggest(&found.name, candidates.map(|classifier| &*classifier.name)));
        }
        found
    }

    fn bind(
        &mut self,
        reference: &'l Reference,
        from: &'l Package,
        outer: &Bindings<'l>,
    ) -> Bindings<'l> {
        reference
            .bindings
            .iter()
            .map(|(name, actual)| (&**name, self.find(&actual.path, from, outer)))
            .collect()
    }

    /// The implementations, and then the types.
    fn lineage(&mut self, found: Found<'l>, bindings: &mut Bindings<'l>) -> Vec<Found<'l>> {
        let own_type = found.name.contains('.').then(|| {
            let path = Path {
                package: Some(found.package.clone()),
                steps: vec![Step {
                    name: found.type_name().into(),
                    range: None,
                }],
                span: found.declared?.1.span,
            };
            Some(self.find(&path, found.declared?.0, &Vec::new()))
        });
        let mut lineage: Vec<Found> = Vec::new();
        for mut next in [Some(found), own_type.flatten()] {
            while let Some(found) = next.take() {
                if let Some((
                    package,
                    Classifier {
                        extends: Some(base),
                        ..
                    },
                )) = found.declared
                {
                    if lineage.len() > 2 * DEEPEST {
                        self.diagnostics.push(INVALID_VALUE.at(
                            base.path.span,
                            format!(
                                "`{}` extends itself, or more than {DEEPEST} others",
                                found.name
                            ),
                        ));
                        return lineage;
                    }
                    let more = self.bind(base, package, bindings);
                    bindings.extend(more);
                    next = Some(self.find(&base.path, package, &Vec::new()));
                }
                lineage.push(found);
            }
        }
        lineage
    }

    fn classify(
        &mut self,
        id: usize,
        found: Found<'l>,
        mut bindings: Bindings<'l>,
        mut contained: Vec<Contained<'l>>,
    ) {
        let lineage = self.lineage(found.clone(), &mut bindings);
        let mut declared: Vec<_> = lineage.iter().filter_map(|found| found.declared).collect();
        let (key, element) = (found.key(), &mut self.model.elements[id]);
        (element.classifier, element.lineage) = (Some(found), lineage);
        // The classifier of a port says what it carries, and its members are not the port's.
        let is_leaf = matches!(element.kind, "data" | "subprogram") && element.parent.is_some();
        let holds = (element.section == Section::Subcomponents && !is_leaf)
            || element.kind == "feature group";
        for (_, classifier) in &declared {
            self.hand_out(id, &classifier.properties, id, &mut contained);
        }
        let span = self.model.elements[id].span;
        if !holds {
            return;
        } else if self.open.contains(&key) || self.open.len() >= DEEPEST {
            return self.diagnostics.push(INVALID_VALUE.at(
                span,
                format!("this holds itself, or is nested more than {DEEPEST} levels deep"),
            ));
        }
        let mut is_inverse = self
            .model
            .ancestors(id)
            .filter(|&above| {
                self.model.elements[above]
                    .declaration
                    .is_some_and(|own| own.inverse)
            })
            .count()
            % 2
            == 1;
        if let Some(&(
            package,
            Classifier {
                inverse_of: Some(other),
                members,
                ..
            },
        )) = declared.first().filter(|(_, own)| own.members.is_empty())
        {
            let other = self.find(other, package, &bindings);
            declared = self
                .lineage(other, &mut bindings)
                .iter()
                .filter_map(|found| found.declared)
                .collect();
            is_inverse ^= members.is_empty();
        }
        self.open.push(key);
        let members = self.merged(&declared);
        for declarations in members
            .iter()
            .filter(|own| own[0].0.section == Section::Prototypes)
        {
            let (member, package) = declarations[0];
            let constraint = member
                .classifier
                .as_ref()
                .map(|own| self.find(&own.path, package, &bindings));
            bindings.push((
                &member.name,
                constraint.unwrap_or(Found {
                    package: String::new(),
                    name: member.name.clone(),
                    declared: None,
                }),
            ));
        }
        let mut by_first: FxHashMap<String, Vec<Contained>> = FxHashMap::default();
        contained.iter().for_each(|&entry| {
            by_first
                .entry(entry.0[0].name.to_lowercase())
                .or_default()
                .push(entry)
        });
        for declarations in members
            .iter()
            .filter(|own| own[0].0.section != Section::Prototypes)
        {
            let contained = by_first
                .remove(&declarations[0].0.name.to_lowercase())
                .unwrap_or_default();
            self.member(id, declarations, &bindings, &contained, is_inverse);
        }
        self.open.pop();
        self.complete(
            id,
            contained
                .into_iter()
                .filter(|entry| by_first.contains_key(&entry.0[0].name.to_lowercase()))
                .collect(),
        );
    }

    /// Keeps those that are the element's own, and passes on those that apply to something in it.
    fn hand_out(
        &mut self,
        id: usize,
        associations: &'l [Association],
        base: usize,
        contained: &mut Vec<Contained<'l>>,
    ) {
        self.work += associations.len();
        for association in associations {
            match &association.applies_to[..] {
                [] => self.model.elements[id].properties.push((association, base)),
                paths => contained.extend(
                    paths
                        .iter()
                        .filter(|path| !path.steps.is_empty())
                        .map(|path| (&path.steps[..], association, base)),
                ),
            }
        }
    }

    fn merged(&mut self, declared: &[(&'l Package, &'l Classifier)]) -> Vec<Declarations<'l>> {
        let (mut members, mut positions) = (Vec::<Declarations>::new(), FxHashMap::default());
        for &(package, classifier) in declared.iter().rev() {
            for member in &classifier.members {
                let position = if member.name.is_empty() {
                    members.len()
                } else {
                    *positions
                        .entry(member.name.to_lowercase())
                        .or_insert(members.len())
                };
                match members.get_mut(position) {
                    None => members.push(vec![(member, package)]),
                    // A flow's implementation has the name of its specification.
                    Some(earlier) if member.refined || member.section == Section::Flows => {
                        earlier.insert(0, (member, package))
                    }
                    Some(earlier) => self.diagnostics.push(duplicate(
                        &member.name,
                        member.span,
                        earlier[0].0.span,
                    )),
                }
            }
        }
        members
    }

    fn count(&mut self, member: &Member) -> Option<u64> {
        let size = |size: &Option<_>| match size
            .as_ref()
            .map(|size| &self.model.library.resolved(size).kind)
        {
            Some(&ValueKind::Number(count, _)) => Some(count as u64),
            _ => None,
        };
        let count = member
            .dimensions
            .iter()
            .map(size)
            .try_fold(1_u64, |count, size| Some(count.saturating_mul(size?)));
        self.diagnostics.extend(count.is_none().then(|| {
            LEFT_OUT.at(
                member.span,
                "the size of this array is not known, and one item stands for it",
            )
        }));
        count.filter(|_| !member.dimensions.is_empty())
    }

    fn member(
        &mut self,
        parent: usize,
        declarations: &Declarations<'l>,
        bindings: &Bindings<'l>,
        contained: &[Contained<'l>],
        is_inverse: bool,
    ) {
        let member = declarations[0].0;
        let is_array = matches!(member.section, Section::Subcomponents | Section::Features)
            && !matches!(member.kind, "data" | "parameter");
        let count = declarations
            .iter()
            .find(|(own, _)| is_array && !own.dimensions.is_empty())
            .and_then(|(own, _)| self.count(own));
        if member.in_modes && matches!(self.model.elements[parent].kind, "system" | "process") {
            self.diagnostics.push(LEFT_OUT.at(
                member.span,
                "this exists only in some modes, and is taken to exist in all",
            ));
        }
        for index in 0..count.unwrap_or(1) {
            self.work += 1 + contained.len();
            if self.work > MOST_ELEMENTS {
                let is_first = self
                    .diagnostics
                    .iter()
                    .all(|found| found.rule.name != TOO_LARGE.name);
                return self.diagnostics.extend(is_first.then(|| {
                    TOO_LARGE.at(
                        member.span,
                        format!(
                            "this takes the model past {MOST_ELEMENTS} elements and properties"
                        ),
                    )
                }));
            }
            let id = self.add(
                &member.name,
                member.span,
                member.section,
                member.kind,
                Some(parent),
            );
            let element = &mut self.model.elements[id];
            (element.index, element.declaration) = (count.map(|_| index), Some(member));
            element.direction = if is_inverse {
                inverted(member.direction)
            } else {
                member.direction
            };
            element.doc = declarations
                .iter()
                .map(|(own, _)| &*own.doc)
                .find(|doc| !doc.is_empty())
                .unwrap_or_default();
            element.ends = declarations
                .iter()
                .map(|(own, _)| &own.ends[..])
                .find(|ends| !ends.is_empty())
                .unwrap_or_default();
            let mut inner = Vec::new();
            for &(steps, association, base) in contained {
                match &steps[1..] {
                    _ if !element.answers_to(&steps[0]) => {}
                    [] => element.properties.push((association, base)),
                    rest => inner.push((rest, association, base)),
                }
            }
            for (own, _) in declarations {
                self.hand_out(id, &own.properties, parent, &mut inner);
            }
            match declarations
                .iter()
                .find_map(|(own, package)| Some((own.classifier.as_ref()?, *package)))
            {
                Some((reference, package)) => {
                    let (found, bound) = (
                        self.find(&reference.path, package, bindings),
                        self.bind(reference, package, bindings),
                    );
                    self.classify(id, found, bound, inner);
                }
                None => self.complete(id, inner),
            }
        }
    }
}
