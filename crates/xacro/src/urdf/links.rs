//! Links and materials. urdfdom refuses only a repeated name here. It logs other faults, and goes on.

use super::reader::{Reader, Version, attribute_gap};
use crate::INVALID;
use roswright_model::robot::{Named, Tag, TagPart};

const SHAPES: [&str; 4] = ["box", "cylinder", "mesh", "sphere"];
const INERTIA: [&str; 6] = ["ixx", "ixy", "ixz", "iyy", "iyz", "izz"];

const LINK_EFFECT: &str =
    "urdfdom logs an error and keeps the link, without this part and the shapes after it";
const MATERIAL_EFFECT: &str = "urdfdom logs an error and goes on without the colour";

impl Reader {
    pub fn read_links(&mut self, root: &Tag) -> Vec<Named> {
        self.check_unique(root, "material");
        for material in root.children_named("material") {
            self.mildly(MATERIAL_EFFECT, |this| this.check_material(material));
        }

        self.check_unique(root, "link");
        let mut links = Vec::new();
        for link in root.children_named("link") {
            match self.required(link, "name") {
                Some(name) => links.push(name.to_named()),
                None => self.lacks(attribute_gap(link, "name")),
            }
            self.mildly(LINK_EFFECT, |this| this.check_link(link));
        }
        links
    }

    fn check_material(&mut self, material: &Tag) {
        self.required(material, "name");

        let has_texture = material.child("texture").is_some_and(|texture| {
            texture.attribute("filename").is_some() || attribute_gap(texture, "filename").is_some()
        });
        if !has_texture && let Some(color) = self.required_child(material, "color") {
            self.required(color, "rgba");
        }
        self.check_color(material);
    }

    fn check_color(&mut self, material: &Tag) {
        let Some(color) = material.child("color") else {
            return;
        };
        let Some(rgba) = color.attribute("rgba") else {
            return;
        };

        // urdfdom says nothing of a wrong count.
        let is_in_range =
            |piece: &str| piece.parse().is_ok_and(|it: f64| (0.0..=1.0).contains(&it));
        if let Some(piece) = rgba
            .value
            .split_whitespace()
            .find(|piece| !is_in_range(piece))
        {
            let message = format!("`{piece}` in `rgba` is no number from 0 to 1");
            self.mildly(MATERIAL_EFFECT, |this| {
                this.refuse(color, INVALID.at(rgba.span, message))
            });
        }
    }

    fn check_link(&mut self, link: &Tag) {
        if let Some(inertial) = link.child("inertial") {
            self.check_inertial(inertial);
        }

        for visual in link.children_named("visual") {
            self.check_geometry(visual);
            if let Some(material) = visual.child("material") {
                self.required(material, "name");
                self.check_color(material);
            }
        }
        for collision in link.children_named("collision") {
            self.check_geometry(collision);
        }
    }

    fn check_inertial(&mut self, inertial: &Tag) {
        self.origin(inertial);
        if let Some(mass) = self.required_child(inertial, "mass") {
            self.required_number(mass, "value");
        }

        let Some(inertia) = self.required_child(inertial, "inertia") else {
            return;
        };
        let faults_before = self.fault_count;
        for name in INERTIA {
            if self.fault_count == faults_before {
                self.required_number(inertia, name);
            }
        }
    }

    /// `owner` is a `<visual>` or a `<collision>`.
    fn check_geometry(&mut self, owner: &Tag) {
        self.origin(owner);
        let Some(geometry) = self.required_child(owner, "geometry") else {
            return;
        };
        if geometry.gap_in(&TagPart::Content).is_some() {
            return;
        }
        let Some(shape) = geometry.children.first() else {
            return self.refuse(
                geometry,
                INVALID.at(geometry.span, "this `<geometry>` holds no shape"),
            );
        };

        match shape.name.as_str() {
            "sphere" => self.check_lengths(shape, &["radius"]),
            "cylinder" => self.check_lengths(shape, &["length", "radius"]),
            "capsule" if self.version >= Version::V1_1 => {
                self.check_lengths(shape, &["length", "radius"])
            }
            "box" => {
                self.required(shape, "size");
                self.numbers::<3>(shape, "size");
            }
            "mesh" => {
                self.required(shape, "filename");
                self.numbers::<3>(shape, "scale");
            }
            other => {
                let diagnostic =
                    INVALID.at(shape.span, format!("urdfdom knows no shape `{other}`"));
                self.refuse(shape, diagnostic.suggest(other, SHAPES));
            }
        }
    }

    fn check_lengths(&mut self, shape: &Tag, names: &[&str]) {
        for name in names {
            self.required_number(shape, name);
        }
    }
}
