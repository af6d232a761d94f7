//! One program for every target. The variable TARGET picks one, and SCRATCH names a folder for its files.

#![no_main]

use roswright_cdr::Layout;
use roswright_check::{Allowances, Analysis};
use roswright_model::interface::{Interfaces, Origin, parse_bundle, parse_definition};
use roswright_model::source::{FileId, Sources, Span};
use std::path::PathBuf;
use std::sync::LazyLock;

const WITH_PARAMETERS: &str = "package p public
process n properties Source_Text => (\"input.asn\"); end n;
system s end s;
system implementation s.i subcomponents a: process n; end s.i;
end p;";

static MESSAGES: LazyLock<Vec<std::sync::Arc<Layout>>> = LazyLock::new(|| {
    Interfaces::built_in()
        .filter_map(|own| Layout::of(&Interfaces::default(), &own.name).ok())
        .collect()
});

fn file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = PathBuf::from(std::env::var("SCRATCH").expect("SCRATCH is set")).join(name);
    std::fs::write(&path, bytes).expect("the scratch folder takes files");
    path
}

fn check(mut sources: Sources, files: &[FileId]) {
    let model = roswright_lang::lower(&mut sources, files, &Default::default(), Default::default());
    let allowances = Allowances::new(&[], &[]);
    roswright_check::check_library(&model.library, &allowances);
    // A large array is slow, and finds nothing that a small one does not.
    for graph in model.systems.iter().filter(|graph| graph.nodes.len() < 500) {
        roswright_check::check(&Analysis::new(graph, &model.library), &allowances);
    }
}

fn model(text: &str) {
    assert_eq!(roswright_syntax::parse(text).tree().to_string(), text);
    if let Ok(formatted) = roswright_syntax::format(text) {
        assert_eq!(
            roswright_syntax::format(&formatted).as_ref(),
            Ok(&formatted)
        );
        assert_eq!(formatted.replace(is_space, ""), text.replace(is_space, ""));
    }
    let mut sources = Sources::default();
    let file = sources.add_text(file("input.rw", b""), text);
    check(sources, &[file]);
}

fn is_space(letter: char) -> bool {
    letter.is_whitespace() || letter == '\u{feff}'
}

fn definitions(text: &str) {
    let origin = Origin::Recording(Span::whole(Sources::default().add_binary("")));
    let mut interfaces = Interfaces::default();
    ["p/srv/S", "p/action/A"]
        .into_iter()
        .flat_map(|name| parse_definition(name, text, origin))
        .for_each(|own| interfaces.add(own));
    parse_bundle("p/msg/M", text, origin)
        .into_iter()
        .flatten()
        .for_each(|own| interfaces.add(own));
    for layout in ["p/msg/M", "p/srv/S_Request", "p/action/A_Feedback"]
        .into_iter()
        .flat_map(|name| Layout::of(&interfaces, name))
    {
        roswright_cdr::type_hash(&layout);
        layout.decode(&[&[0, 1, 0, 0], text.as_bytes()].concat());
    }
}

/// What decodes also encodes, and then decodes to the same bytes.
fn cdr(bytes: &[u8]) {
    let Some((&kind, bytes)) = bytes.split_first() else {
        return;
    };
    let layout = &MESSAGES[usize::from(kind) % MESSAGES.len()];
    layout.fits(bytes);
    if let Some(Ok(encoded)) = layout.decode(bytes).map(|data| layout.encode(&data)) {
        assert_eq!(
            layout.decode(&encoded).map(|data| layout.encode(&data)),
            Some(Ok(encoded))
        );
    }
}

fn aadl(bytes: &[u8]) {
    let mut sources = Sources::default();
    if let Ok((files, _)) = roswright_aadl::translate(&[file("input.aadl", bytes)], &mut sources) {
        check(sources, &files);
    }
}

fn launch(bytes: &[u8]) {
    let extension = match bytes {
        [b'<', ..] => "xml",
        [b'l', ..] => "yaml",
        _ => "py",
    };
    let files = [file(&format!("input.launch.{extension}"), bytes)];

    let evaluate = || {
        let packages = Default::default();
        let builds = Default::default();
        let _ = roswright_launch::evaluate(&files, &[], &packages, &builds, &mut Sources::default());
    };
    roswright_python::with_large_stack(evaluate).expect("a thread can start");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match (
        &*std::env::var("TARGET").expect("TARGET is set"),
        roswright_files::decode(bytes),
    ) {
        ("model", Ok(text)) => model(&text),
        ("definitions", Ok(text)) => definitions(&text),
        ("cdr", _) => cdr(bytes),
        ("aadl", _) => aadl(bytes),
        ("asn1", _) => {
            file("input.asn", bytes);
            aadl(WITH_PARAMETERS.as_bytes())
        }
        ("launch", _) => launch(bytes),
        _ => {}
    }
});
