//! Finds the models that `create` and `spawn_entity.py` put into the world.

use super::super::spawner::Spawner;
use super::models::Placement;
use super::worlds::{argument_of, start_of_include, start_of_node, stem_of};
use super::{Field, SceneReader, field_of, text_parameter};
use roswright_launch::AbsentInclude;
use roswright_model::graph::Node;
use roswright_model::names::{NodeName, join};
use roswright_model::robot::{Named, Robot, Tag};
use std::sync::Arc;

const DESCRIPTION: &str = "robot_description";

/// Where a spawner gets its model from.
enum ModelSource {
    File(Named),
    Xml(Named),
    /// The full name of the topic.
    Topic(String),
}

impl SceneReader<'_, '_> {
    pub(super) fn read_spawners(&mut self) {
        for spawner in self.nodes.iter().filter_map(Spawner::of) {
            let had_unknown_model = std::mem::take(&mut self.scene.has_unknown_model);
            self.spawn_by(spawner);

            self.scene.has_unknown_nodes |= spawner.is_classic && self.scene.has_unknown_model;
            self.scene.has_unknown_model |= had_unknown_model;
        }

        for include in &self.launched.absent_includes {
            if include.package == "ros_gz_sim" && stem_of(include) == "gz_spawn_model" {
                self.spawn_by_include(include);
            }
        }
    }

    fn spawn_by(&mut self, spawner: Spawner) {
        let name_option = if spawner.is_classic { "entity" } else { "name" };
        let namespace = spawner.option("robot_namespace");

        // The names of all its plugins depend on that namespace.
        if let Field::Unknown = namespace {
            self.scene.has_unknown_model = true;
            return;
        }

        let placement = Placement {
            name: spawner.option(name_option),
            start: start_of_node(spawner.node, spawner.is_classic),
            namespace: namespace.given(),
        };
        self.spawn(source_of(spawner), placement);
    }

    fn spawn_by_include(&mut self, include: &AbsentInclude) {
        let argument = |name| argument_of(include, name).map_or(Field::Absent, field_of);
        let node_name = NodeName::new(include.namespace.as_deref().unwrap_or("/"), "create");

        let topic = || node_name.expand(&argument("topic").given()?.name).ok();
        let source = argument("file")
            .given()
            .map(ModelSource::File)
            .or_else(|| argument("model_string").given().map(ModelSource::Xml))
            .or_else(|| topic().map(ModelSource::Topic));

        let placement = Placement {
            name: argument("entity_name"),
            start: start_of_include(include),
            namespace: None,
        };
        self.spawn(source, placement);
    }

    fn spawn(&mut self, source: Option<ModelSource>, placement: Placement) {
        if let Some(robot) = source.as_ref().and_then(|source| self.known_robot(source)) {
            self.add_urdf_model(robot, placement);
            return;
        }

        let root = match &source {
            Some(ModelSource::File(path)) => self.read_file(path),
            Some(ModelSource::Xml(xml)) => self.read_string(xml),
            Some(ModelSource::Topic(topic)) => self.read_published(topic),
            None => None,
        };
        let is_read = root.is_some_and(|root| self.add_document(&root, placement, 0).is_some());
        self.scene.has_unknown_model |= !is_read;
    }

    /// With `sdformat_urdf`, a `robot_state_publisher` may have an SDF model in place of a URDF.
    fn read_published(&mut self, topic: &str) -> Option<Tag> {
        let publishes = |node: &&Node| description_topic(node).as_deref() == Some(topic);
        let publisher = self.nodes.iter().find(publishes)?;
        self.read_string(&text_parameter(publisher, DESCRIPTION)?)
    }

    /// The description that a node has already, with the locations in its xacro files.
    fn known_robot(&self, source: &ModelSource) -> Option<Arc<Robot>> {
        let has_it = |node: &&Node| match source {
            ModelSource::File(_) => false,
            ModelSource::Xml(xml) => {
                let given = node.assignment(DESCRIPTION);
                given.is_some_and(|given| given.value.text() == Some(&xml.name))
            }
            ModelSource::Topic(topic) => description_topic(node).as_ref() == Some(topic),
        };
        let mut holders = self.nodes.iter().filter(has_it);
        holders.find_map(|node| node.robot.clone())
    }
}

/// The topic on which a `robot_state_publisher` has its description.
fn description_topic(node: &Node) -> Option<String> {
    let is_publisher = node.definition.package.as_deref() == Some("robot_state_publisher");
    let name = node.name.as_ref().filter(|_| is_publisher)?;
    Some(node.remapped(&join(&name.namespace, DESCRIPTION)).into())
}

fn source_of(spawner: Spawner) -> Option<ModelSource> {
    let node = spawner.node;
    if let Some(path) = spawner.option("file").given() {
        return Some(ModelSource::File(path));
    }
    if let Some(parameter) = spawner.option("param").given() {
        return text_parameter(node, &parameter.name).map(ModelSource::Xml);
    }
    if let Some(xml) = spawner.option("string").given() {
        return Some(ModelSource::Xml(xml));
    }

    let topic = spawner.option("topic").given()?;
    let expanded = node.name.as_ref()?.expand(&topic.name).ok()?;
    Some(ModelSource::Topic(node.remapped(&expanded).into()))
}
