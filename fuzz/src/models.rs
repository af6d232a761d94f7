//! The readers of models: `.rw`, AADL and ASN.1.

use crate::scratch;
use roswright_check::{Allowances, Analysis};
use roswright_model::source::{FileId, Sources};

/// A large array of nodes is slow to check, and finds nothing that a small one does not.
const MAX_CHECKED_NODES: usize = 500;

/// An AADL model that takes its parameters from the ASN.1 input.
const ASN1_USER: &str = "package p public
process n properties Source_Text => (\"input.asn\"); end n;
system s end s;
system implementation s.i subcomponents a: process n; end s.i;
end p;";

/// The tree is lossless, and formatting is stable and changes only white space.
pub fn model(text: &str) {
    assert_eq!(roswright_syntax::parse(text).tree().to_string(), text);

    if let Ok(formatted) = roswright_syntax::format(text) {
        let is_space = |character: char| character.is_whitespace() || character == '\u{feff}';
        assert_eq!(
            roswright_syntax::format(&formatted).ok().as_ref(),
            Some(&formatted)
        );
        assert_eq!(formatted.replace(is_space, ""), text.replace(is_space, ""));
    }

    let mut sources = Sources::default();
    let file = sources.add_text(scratch::write("input.rw", b""), text);
    check(sources, &[file]);
}

pub fn aadl(bytes: &[u8]) {
    let path = scratch::write("input.aadl", bytes);

    let mut sources = Sources::default();
    if let Ok((files, _)) = roswright_aadl::translate(&[path], &mut sources) {
        check(sources, &files);
    }
}

pub fn asn1(bytes: &[u8]) {
    scratch::write("input.asn", bytes);
    aadl(ASN1_USER.as_bytes());
}

fn check(mut sources: Sources, files: &[FileId]) {
    let model = roswright_lang::lower(&mut sources, files, &Default::default(), Default::default());
    let allowances = Allowances::new(&[], &[]);
    roswright_check::check_library(&model.library, &allowances);

    for graph in &model.systems {
        if graph.nodes.len() < MAX_CHECKED_NODES {
            roswright_check::check(&Analysis::new(graph, &model.library), &allowances);
        }
    }
}
