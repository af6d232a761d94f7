//! Parameter files. A node reads its own with `rcl`; for a component, `launch_ros` reads them with PyYAML.

use super::or_unknown;
use super::parameters::Route;
use crate::machine::Machine;
use crate::rules::UNRESOLVED;
use crate::{Block, Given, Started};
use roswright_lang::parameter_file;
use roswright_lang::rules::PARAMETER_FILE_INVALID;
use roswright_model::names::{join, section_matches};
use roswright_model::parameter::Value as Parameter;
use roswright_model::source::Span;
use roswright_python::files::Content;
use roswright_python::stop::{GapKind, Stop};
use roswright_python::stop::{Outcome, invalid, noted};
use roswright_python::value::{Dict, Item, Value};
use std::rc::Rc;

/// Stands in the text of a file for a substitution whose value is not known.
const UNKNOWN: &str = "…not known…";

/// The key of a `ros__parameters` block, its place, and its values.
type RawSection = (String, Span, Dict);

impl Machine<'_, '_> {
    /// With `allow_substs`, the path of a copy in which the substitutions are done.
    pub(super) fn parameter_file_path(&mut self, given: &Value) -> Outcome<Rc<str>> {
        let Some(description) = given.object("ParameterFile") else {
            return Ok(self.perform(given)?.into());
        };
        // Launch evaluates each description once, for the first node that is given it.
        if let Some(path) = description.get("evaluated") {
            return path.text();
        }
        let mut path: Rc<str> = self.text_of(description, "param_file")?.into();
        if self.flag_of(description, "allow_substs", false)? {
            let content = match self.read(&path)? {
                Content::Data(data) => {
                    Content::Data(self.map_leaves(&data, &mut |python, leaf| {
                        Machine(python).substituted_leaf(leaf)
                    })?)
                }
                Content::Text(_) => self.substituted_file(&path)?,
            };
            path = self.files.write_temporary(content);
        }
        description.set("evaluated", Value::Str(path.clone()));
        Ok(path)
    }

    fn substituted_leaf(&mut self, leaf: &Item) -> Outcome<Item> {
        let Some(text) = leaf.value.text().ok().filter(|text| text.contains("$(")) else {
            return Ok(leaf.clone());
        };
        let value = self.at(leaf.span.unwrap_or(self.here), |this| {
            let template = this.template(&text, this.here)?;
            let performed = this.perform(&template)?;
            this.coerce(performed, "")
        });
        Ok(Item {
            value: or_unknown(value)?,
            span: leaf.span,
        })
    }

    fn substituted_file(&mut self, path: &str) -> Outcome<Content> {
        let (file, text) = self.read_text(path)?;
        let mut substituted = String::new();
        for part in self.template_parts(&text, Span::new(file, 0..text.len()))? {
            let performed = self.perform(&part.value);
            let performed = self.at(part.span.unwrap_or(self.here), |this| {
                this.or_unknown_parameter(performed, "this value is not known")
            })?;
            substituted += performed.as_deref().unwrap_or(UNKNOWN);
        }
        self.variant_of(file, substituted)
    }

    pub(super) fn given_file(&mut self, given: &Value) -> Outcome<Given> {
        let blocks = self
            .parameter_file_path(given)
            .and_then(|path| self.blocks_for_node(&path));
        if let Err(Stop::Raise(_, cause)) = &blocks
            && cause.kind == GapKind::Unreadable
        {
            let message = format!("ROS refuses this parameter file: {}", cause.message);
            self.report(PARAMETER_FILE_INVALID.at(self.first_line(self.here), message));
            return Ok(Given::Unknown);
        }
        let Some(blocks) = self.or_unknown_parameter(blocks, "these parameters are not known")?
        else {
            return Ok(Given::Unknown);
        };
        self.host.launched.parameter_files.push(blocks);
        Ok(Given::File(self.host.launched.parameter_files.len() - 1))
    }

    fn blocks_for_node(&mut self, path: &str) -> Outcome<Vec<Block>> {
        if let Content::Data(data) = self.read(path)? {
            self.check_dumped(&data.clone().at(self.here), None)?;
            let mut sections = self.raw_sections(&data, "", self.here)?;
            // PyYAML has sorted the keys.
            sections.sort_by(|left, right| left.0.cmp(&right.0));
            let block = |(key, span, values): RawSection| {
                self.at(span, |this| {
                    this.flatten(values.entries())
                        .and_then(|entries| this.block_of(&key, entries, Route::File))
                })
            };
            return sections.into_iter().map(block).collect();
        }
        let (file, text) = self.read_text(path)?;
        let (sections, problems) = parameter_file::parse(&text, file);
        problems
            .into_iter()
            .for_each(|problem| self.report(problem));
        let mut blocks = Vec::new();
        for mut section in sections {
            self.spend(
                section
                    .values
                    .iter()
                    .map(|given| given.value.items().len())
                    .sum::<usize>()
                    / 4,
            )?;
            let is_unknown =
                |item: &Parameter| matches!(item, Parameter::Text(text) if text.contains(UNKNOWN));
            let unknown = section
                .values
                .extract_if(.., |given| given.value.items().iter().any(is_unknown))
                .map(|given| given.name)
                .collect();
            blocks.push(Block { section, unknown });
        }
        Ok(blocks)
    }

    /// What `rcl` would refuse in data that launch writes out for it. `key` is that above this level.
    fn check_dumped(&mut self, level: &Item, key: Option<&Item>) -> Outcome<()> {
        let place = key
            .and_then(|key| key.span)
            .or(level.span)
            .unwrap_or(self.here);
        let Value::Dict(entries) = &level.value else {
            if key.is_some() && level.value.known().is_ok() {
                let finding = PARAMETER_FILE_INVALID
                    .at(place, "this value is outside a `ros__parameters` block");
                self.report(finding.help(
                    "put it under the node's name and `ros__parameters:`, with two underscores",
                ));
            }
            return Ok(());
        };

        for (name, inner) in entries.entries() {
            if self.str(&name.value)? != "ros__parameters" {
                self.deeper(|this| this.check_dumped(&inner, Some(&name)))?;
                continue;
            }
            let values = self
                .pairs(&inner.value)
                .and_then(|values| self.flatten(values))
                .unwrap_or_default();
            for (name, value) in values {
                let is_list = |item: &Item| matches!(item.value, Value::List(..));
                if is_list(&value) && self.iterate(&value.value)?.iter().any(is_list) {
                    let name = self.str(&name.value)?;
                    self.report(parameter_file::nested_list(
                        &name,
                        value.span.unwrap_or(place),
                    ));
                }
            }
        }
        Ok(())
    }

    fn raw_sections(&mut self, level: &Value, key: &str, span: Span) -> Outcome<Vec<RawSection>> {
        let Value::Dict(level) = level.known()? else {
            return Ok(Vec::new());
        };
        if let Some(Value::Dict(values)) = level.get("ros__parameters") {
            return Ok(vec![(key.into(), span, values)]);
        }
        let mut sections = Vec::new();
        for (part, inner) in level.entries() {
            let name = self.str(&part.value)?;
            let key = if key.is_empty() {
                name
            } else {
                format!("{key}/{}", name.trim_start_matches('/'))
            };
            sections.extend(
                self.deeper(|this| {
                    this.raw_sections(&inner.value, &key, part.span.unwrap_or(span))
                })?,
            );
        }
        Ok(sections)
    }

    /// Only `/**` and the exact name count, and a key of the second replaces a whole group of the first.
    pub(super) fn file_for_component(
        &mut self,
        given: &Value,
        node: &Started,
    ) -> Outcome<Vec<Given>> {
        let path = self.parameter_file_path(given)?;
        let data = self.load_yaml_file(&path)?;
        let sections = self.raw_sections(&data, "", self.here)?;
        let blocks: Vec<Block> = sections
            .iter()
            .map(|(key, span, _)| Block::new(key, *span))
            .collect();
        let values = match &data {
            Value::Dict(bare) if sections.is_empty() => bare.copy(),
            Value::Dict(_) => Dict::default(),
            _ => {
                return invalid(format!(
                    "`{path}` holds no mapping, and `launch_ros` refuses it for a component"
                ));
            }
        };
        let full_name = node
            .name
            .as_ref()
            .map(|name| join(node.namespace.as_deref().unwrap_or("/"), name));
        for wanted in std::iter::once("/**").chain(full_name.as_deref()) {
            let found = blocks
                .iter()
                .rposition(|block| block.section.pattern == wanted);
            found
                .map(|index| self.update(&values, &Value::Dict(sections[index].2.clone())))
                .transpose()?;
        }
        let values = self.map_leaves(&Value::Dict(values), &mut |_, leaf| match &leaf.value {
            Value::Str(text) if text.contains(UNKNOWN) => Ok(Item {
                value: Value::Unknown(noted()),
                ..*leaf
            }),
            _ => Ok(leaf.clone()),
        })?;
        let entries = self
            .pairs(&values)
            .and_then(|entries| self.evaluate_entries(entries))?;
        let mut given = vec![Given::Values(self.block_of(
            "/**",
            entries,
            Route::Message,
        )?)];

        for section in blocks
            .iter()
            .map(|block| &block.section)
            .filter(|section| section.pattern != "/**" && section.pattern.contains('*'))
        {
            if full_name
                .as_ref()
                .is_some_and(|name| section_matches(&section.pattern, name))
            {
                let message = format!(
                    "whether a component gets the section `{}` depends on the release of `launch_ros`",
                    section.pattern
                );
                self.report(
                    UNRESOLVED
                        .at(section.span, message)
                        .here("these values are left out")
                        .help("`/**` and a full name work in every release"),
                );
                given.push(Given::Unknown);
            }
        }
        self.host.launched.parameter_files.push(blocks);
        given.push(Given::ReadForIt(
            self.host.launched.parameter_files.len() - 1,
        ));
        Ok(given)
    }
}
