//! The plugin manifests of pluginlib.

use roswright_files::{read_lossy, shown_path, xml};
use roswright_model::source::{Sources, Span};
use std::path::Path;

/// A `<class>` of a plugin manifest.
#[derive(Clone)]
pub struct Plugin {
    /// What parameters call it: its `name`, or else its class. pluginlib loads it by no other name.
    pub name: String,
    pub class: String,
    /// Its `base_class_type`. Only a loader for that class finds it.
    pub base_class: String,
    /// The `path` of its `<library>`.
    pub library: String,
    pub span: Span,
}

/// `None` if the manifest cannot be read, as one that the build generates.
pub(crate) fn read(path: &Path, sources: &mut Sources) -> Option<Vec<Plugin>> {
    let text = read_lossy(path).ok()?;
    let document = xml::parse(&text).ok()?;
    let file = sources.add_file(shown_path(path), &text);

    let plugin = |element: xml::Node| {
        let class = element.attribute("type")?;
        Some(Plugin {
            name: element.attribute("name").unwrap_or(class).into(),
            class: class.into(),
            base_class: element
                .attribute("base_class_type")
                .unwrap_or_default()
                .into(),
            library: element.parent()?.attribute("path")?.into(),
            span: Span::new(file, element.attribute_node("type")?.range()),
        })
    };
    let classes = document
        .descendants()
        .filter(|node| node.has_tag_name("class"));
    Some(classes.filter_map(plugin).collect())
}
