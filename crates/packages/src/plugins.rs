//! The plugin manifests of pluginlib.

use roswright_files::{read_lossy, shown_path, xml};
use roswright_model::source::{Sources, Span};
use std::path::Path;

/// A `<class>` of a plugin manifest.
pub struct Plugin {
    /// What parameters call it: its `name`, or else its class.
    pub name: String,
    pub class: String,
    /// The `path` of its `<library>`.
    pub library: String,
    pub span: Span,
}

/// A manifest that cannot be read declares nothing.
pub(crate) fn read(path: &Path, sources: &mut Sources) -> Vec<Plugin> {
    let text = read_lossy(path).unwrap_or_default();
    let Ok(document) = xml::parse(&text) else {
        return Vec::new();
    };
    let file = sources.add_file(shown_path(path), &text);

    let plugin = |element: xml::Node| {
        let class = element.attribute("type")?;
        Some(Plugin {
            name: element.attribute("name").unwrap_or(class).into(),
            class: class.into(),
            library: element.parent()?.attribute("path")?.into(),
            span: Span::new(file, element.attribute_node("type")?.range()),
        })
    };
    let classes = document
        .descendants()
        .filter(|node| node.has_tag_name("class"));
    classes.filter_map(plugin).collect()
}
