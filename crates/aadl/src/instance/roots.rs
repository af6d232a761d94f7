//! Picks the classifiers to instantiate. AADL itself marks none as the root of a model.

use crate::ast::{Kind, Package};
use crate::library::{Declaration, Library, classifier_key};
use crate::predeclared::ROS_PACKAGE;
use rustc_hash::FxHashSet;

/// The system implementations and processes that nothing else uses, and then the data
/// implementations and subprograms, which may define messages, services and actions.
pub fn find(library: &Library) -> Vec<Declaration<'_>> {
    let candidates: Vec<Declaration> = declarations(library.named_packages())
        .filter(|candidate| !candidate.package.name.eq_ignore_ascii_case(ROS_PACKAGE))
        .collect();
    let used = used_classifiers(library, &candidates);
    let is_unused = |candidate: &Declaration| !used.contains(&candidate.key());

    let mut systems = candidates.iter().copied().filter(is_system_implementation);
    let mut roots: Vec<Declaration> = systems.clone().filter(is_unused).collect();
    if roots.is_empty() {
        // If every system is used, some contain each other. Instantiating one reports that.
        roots.extend(systems.next());
    }

    let processes = candidates
        .iter()
        .copied()
        .filter(|candidate| candidate.classifier.category == Kind::Process);
    roots.extend(processes.filter(is_unused));

    roots.extend(declarations(&library.packages).filter(may_define_interface));
    roots
}

fn declarations(packages: &[Package]) -> impl Iterator<Item = Declaration<'_>> {
    packages.iter().flat_map(|package| {
        let classifiers = package.classifiers.iter();
        classifiers.map(move |classifier| Declaration {
            package,
            classifier,
        })
    })
}

/// The keys of the classifiers that `users` contain, extend or implement.
fn used_classifiers(library: &Library, users: &[Declaration]) -> FxHashSet<String> {
    let mut used = FxHashSet::default();

    for user in users {
        let members = user.classifier.members.iter();
        let references = members
            .filter_map(|member| member.classifier.as_ref())
            .chain(&user.classifier.extends);
        let keys = references.map(|reference| library.resolve(&reference.path, user.package).key());
        // One that only uses itself stays a root, so that the cycle is reported.
        used.extend(keys.filter(|key| *key != user.key()));

        if let Some((type_name, _)) = user.classifier.name.split_once('.') {
            used.insert(classifier_key(&user.package.name, type_name));
        }
    }
    used
}

fn is_system_implementation(Declaration { classifier, .. }: &Declaration) -> bool {
    classifier.category == Kind::System && classifier.is_implementation()
}

/// A message's fields are in a data implementation, and a service's in a subprogram type.
fn may_define_interface(Declaration { classifier, .. }: &Declaration) -> bool {
    match classifier.category {
        Kind::Data => classifier.is_implementation(),
        Kind::Subprogram => !classifier.is_implementation(),
        _ => false,
    }
}
