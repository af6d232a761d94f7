//! Collects the plugins and sensors of URDF and SDF models, and follows SDF's `<include>`.

use super::{Field, Model, Part, SceneReader, Start, attribute};
use roswright_files::{absolute, normalised, read_text, shown_path};
use roswright_model::robot::{Named, Robot, Tag, TagPart};
use roswright_xacro::read_robot;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// Past these limits, what a world includes is unknown.
const MAX_INCLUDE_DEPTH: usize = 8;
const MAX_INCLUDES: usize = 500;

/// The variables that list the folders in which `model://` is looked up.
const MODEL_PATH_VARIABLES: [&str; 3] = [
    "GZ_SIM_RESOURCE_PATH",
    "IGN_GAZEBO_RESOURCE_PATH",
    "GAZEBO_MODEL_PATH",
];

/// Where packages keep their models, seen from a world or another model. A package mostly adds that folder
/// to the variables in an environment hook, which launch does not show.
const USUAL_MODEL_FOLDERS: [&str; 4] = [".", "..", "models", "../models"];

/// How a model is put into the world.
pub struct Placement {
    /// It replaces the name that the model gives itself.
    pub name: Field,
    pub start: Start,
    pub namespace: Option<Named>,
}

impl Placement {
    fn into_model(self, own_name: Option<&str>) -> Model {
        let name = match self.name {
            Field::Given(given) => Some(given.name),
            Field::Absent => own_name.map(String::from),
            Field::Unknown => None,
        };
        Model {
            name,
            start: self.start,
            namespace: self.namespace,
            canonical_link: None,
            robot: None,
        }
    }

    /// For a model that stands in `outer`, which may be the world.
    fn within(outer: &Model, name: Field) -> Placement {
        Placement {
            name,
            start: outer.start,
            namespace: outer.namespace.clone(),
        }
    }
}

impl SceneReader<'_, '_> {
    /// Adds a URDF or SDF document. `None` if it holds no model.
    pub(super) fn add_document(
        &mut self,
        root: &Tag,
        placement: Placement,
        depth: usize,
    ) -> Option<Rc<Model>> {
        if root.name == "robot" {
            let robot = read_robot(root, self.descriptions.distro()).robot?;
            return Some(self.add_urdf_model(Arc::new(robot), placement));
        }
        Some(self.add_sdf_model(root.child("model")?, placement, depth))
    }

    pub(super) fn add_urdf_model(&mut self, robot: Arc<Robot>, placement: Placement) -> Rc<Model> {
        let is_root = |link: &&Named| {
            let mut joints = robot.joints.iter();
            joints.all(|joint| joint.child.name != link.name)
        };
        let root_link = robot.links.iter().find(is_root);
        let root_link = root_link.filter(|link| link.name != "world" && robot.incomplete.is_none());

        let model = Rc::new(Model {
            canonical_link: root_link.map(|link| link.name.clone()),
            robot: Some(robot.clone()),
            ..placement.into_model(Some(&robot.name))
        });

        self.scene.has_unknown_model |= robot.incomplete.is_some();
        for tag in &robot.gazebo {
            self.scene.has_unknown_model |= tag.gap_in(&TagPart::Content).is_some();
            self.add_children(tag, &model, attribute(tag, "reference"), 0);
        }
        model
    }

    fn add_sdf_model(&mut self, tag: &Tag, placement: Placement, depth: usize) -> Rc<Model> {
        let first_link = || attribute(tag.child("link")?, "name");
        let canonical_link = attribute(tag, "canonical_link").or_else(first_link);

        let model = Rc::new(Model {
            canonical_link: canonical_link.map(String::from),
            ..placement.into_model(attribute(tag, "name"))
        });
        self.add_children(tag, &model, None, depth);
        model
    }

    /// `depth` counts the includes around `tag`.
    pub(super) fn add_children(
        &mut self,
        tag: &Tag,
        model: &Rc<Model>,
        link: Option<&str>,
        depth: usize,
    ) {
        for child in &tag.children {
            match child.name.as_str() {
                "plugin" | "sensor" => self.scene.parts.push(Part {
                    tag: child.clone(),
                    model: model.clone(),
                    link: link.map(String::from),
                }),
                "link" => self.add_children(child, model, attribute(child, "name"), depth),
                "joint" => self.add_children(child, model, None, depth),
                "model" | "actor" => {
                    // The default topics of a nested model hold the names of all the models around it.
                    let is_nested = tag.name != "world";
                    let name = if is_nested {
                        Field::Unknown
                    } else {
                        Field::Absent
                    };
                    self.add_sdf_model(child, Placement::within(model, name), depth);
                }
                "include" => {
                    let is_nested = tag.name != "world";
                    if self.add_include(child, model, is_nested, depth).is_none() {
                        self.scene.has_unknown_model |= is_nested;
                        self.scene.has_unknown_scenery = true;
                    }
                }
                _ => {}
            }
        }
    }

    /// `None` where the included model is not known. The plugins in the `<include>` itself count all the same.
    fn add_include(
        &mut self,
        include: &Tag,
        outer: &Model,
        is_nested: bool,
        depth: usize,
    ) -> Option<()> {
        let placement = || {
            let name = match attribute(include, "merge") {
                Some("true" | "1") => outer.name.as_ref().map_or(Field::Unknown, |name| {
                    Field::Given(Named {
                        name: name.clone(),
                        span: include.span,
                    })
                }),
                _ if is_nested => Field::Unknown,
                _ => Field::of(include, "name"),
            };
            Placement::within(outer, name)
        };

        let root = self.included_document(include, depth);
        let included = root.and_then(|root| self.add_document(&root, placement(), depth + 1));
        let is_known = included.is_some();

        let model = included.unwrap_or_else(|| Rc::new(placement().into_model(None)));
        self.add_children(include, &model, None, depth + 1);
        is_known.then_some(())
    }

    fn included_document(&mut self, include: &Tag, depth: usize) -> Option<Tag> {
        self.include_count += 1;
        if depth >= MAX_INCLUDE_DEPTH || self.include_count > MAX_INCLUDES {
            return None;
        }

        let uri = Field::of(include, "uri").given()?;
        let target = self
            .candidates(&uri)
            .into_iter()
            .find(|path| path.exists())?;
        let path = if target.is_dir() {
            self.model_file_in(&target)
        } else {
            target
        };
        self.read_model_file(&path)
    }

    /// The paths that a URI may stand for, in the order in which they are tried.
    fn candidates(&self, uri: &Named) -> Vec<PathBuf> {
        let (scheme, path) = uri.name.split_once("://").unwrap_or(("file", &uri.name));
        if !matches!(scheme, "model" | "package" | "file") {
            return Vec::new();
        }

        let mut candidates = Vec::new();
        if let Some((package, rest)) = path.split_once('/') {
            let folders = self.descriptions.packages.folders(package);
            candidates.extend(folders.iter().map(|folder| folder.join(rest)));
        }

        let sources = &self.descriptions.sources;
        let usual = USUAL_MODEL_FOLDERS.map(|folder| sources.beside(uri.span.file, folder));
        let folders = self.model_path().into_iter().chain(usual);
        candidates.extend(folders.map(|folder| folder.join(path)));
        candidates
    }

    /// The folders that launch puts on Gazebo's path for models.
    fn model_path(&self) -> Vec<PathBuf> {
        let of_includes = self
            .launched
            .absent_includes
            .iter()
            .map(|include| &include.environment);
        let of_last_node = self.nodes.last().map(|node| &node.environment);

        let mut folders = Vec::new();
        for environment in of_includes.chain(of_last_node) {
            let values = MODEL_PATH_VARIABLES
                .iter()
                .filter_map(|name| environment.get(*name));
            let lists = values.filter_map(|word| word.text.as_deref());
            folders.extend(lists.flat_map(|list| list.split(':')).map(PathBuf::from));
        }
        folders.retain(|folder| folder.is_absolute());
        folders
    }

    /// A model's folder names its file in `model.config`.
    fn model_file_in(&mut self, folder: &Path) -> PathBuf {
        let config = self.read_model_file(&folder.join("model.config"));
        let listed = config
            .as_ref()
            .and_then(|root| root.children_named("sdf").last());
        folder.join(listed.map_or("model.sdf", |tag| &tag.text))
    }

    fn read_model_file(&mut self, path: &Path) -> Option<Tag> {
        let text = read_text(path).ok()?;
        let shown = shown_path(&normalised(&absolute(path)));
        let file = self.descriptions.sources.add_file(shown, &text);
        self.parse(file)
    }
}
