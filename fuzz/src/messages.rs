//! Message definitions, and serialised messages.

use roswright_cdr::Layout;
use roswright_model::interface::{Interfaces, Origin, parse_bundle, parse_definition};
use roswright_model::source::{Sources, Span};
use std::sync::{Arc, LazyLock};

const LITTLE_ENDIAN_CDR: &[u8] = &[0, 1, 0, 0];

static BUILT_IN_LAYOUTS: LazyLock<Vec<Arc<Layout>>> = LazyLock::new(|| {
    Interfaces::built_in()
        .filter_map(|definition| Layout::of(&Interfaces::default(), &definition.name).ok())
        .collect()
});

/// Reads the text as each kind of definition, and then as a message of the types that it defines.
pub fn definitions(text: &str) {
    let origin = Origin::Recording(Span::whole(Sources::default().add_binary("")));

    let mut definitions = parse_bundle("p/msg/M", text, origin).unwrap_or_default();
    definitions.extend(parse_definition("p/srv/S", text, origin));
    definitions.extend(parse_definition("p/action/A", text, origin));

    let mut interfaces = Interfaces::default();
    for definition in definitions {
        interfaces.add(definition);
    }

    for name in ["p/msg/M", "p/srv/S_Request", "p/action/A_Feedback"] {
        if let Ok(layout) = Layout::of(&interfaces, name) {
            roswright_cdr::type_hash(&layout);
            layout.decode(&[LITTLE_ENDIAN_CDR, text.as_bytes()].concat());
        }
    }
}

/// The first byte picks the type. What decodes also encodes, and that result is stable.
pub fn cdr(bytes: &[u8]) {
    let Some((&selector, message)) = bytes.split_first() else {
        return;
    };
    let layout = &BUILT_IN_LAYOUTS[usize::from(selector) % BUILT_IN_LAYOUTS.len()];
    let encode_again = |bytes: &[u8]| layout.encode(&layout.decode(bytes)?).ok();

    layout.fits(message);
    if let Some(encoded) = encode_again(message) {
        assert_eq!(encode_again(&encoded), Some(encoded));
    }
}
