//! Parameter files. A node reads its own with `rcl`; for a component, `launch_ros` reads them with PyYAML.

use super::parameter_values::Route;
use super::parameters::ALL_NODES;
use crate::evaluator::{Evaluator, or_unknown};
use crate::launched::{LaunchedNode, ParameterBlock, ParameterSource};
use crate::marks::Mark;
use crate::rules::UNRESOLVED;
use roswright_lang::parameter_file;
use roswright_lang::rules::PARAMETER_FILE_INVALID;
use roswright_model::distro::Distro;
use roswright_model::names::section_matches;
use roswright_model::parameter::{Assignment, Section, Value as Parameter};
use roswright_model::source::Span;
use roswright_python::AbsentPath;
use roswright_python::files::Content;
use roswright_python::stop::{GapKind, Outcome, Stop, invalid, reported_gap};
use roswright_python::value::{Dict, Item, Value};
use std::rc::Rc;
use tracing::debug;

/// Stands in the text of a file for a substitution whose value is not known.
const UNKNOWN_MARKER: &str = "…not known…";

/// Reading so many values of a file counts as one step towards the limit.
const VALUES_PER_STEP: usize = 4;

/// A `ros__parameters` block, as PyYAML has loaded it.
struct LoadedSection {
    key: String,
    span: Span,
    values: Dict,
}

impl Evaluator<'_, '_> {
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
                Content::Data(data) => Content::Data(self.substitute_in_data(&data)?),
                Content::Text(_) => self.substitute_in_text(&path)?,
            };
            path = self.files.write_temporary(content);
        }

        description.set("evaluated", Value::Str(path.clone()));
        Ok(path)
    }

    fn substitute_in_data(&mut self, data: &Value) -> Outcome {
        self.map_leaves(data, &mut |python, leaf| {
            Evaluator::new(python).substitute_in_leaf(leaf)
        })
    }

    fn substitute_in_leaf(&mut self, leaf: &Item) -> Outcome<Item> {
        let Some(text) = leaf.value.text().ok().filter(|text| text.contains("$(")) else {
            return Ok(leaf.clone());
        };

        let value = self.at(self.span_of(leaf), |this| {
            let template = this.template(&text, this.here)?;
            let performed = this.perform(&template)?;
            this.coerce(performed, "")
        });
        Ok(Item {
            value: or_unknown(value)?,
            span: leaf.span,
        })
    }

    fn substitute_in_text(&mut self, path: &str) -> Outcome<Content> {
        let (file, text) = self.read_text(path)?;

        let mut substituted = String::new();
        for part in self.template_parts(&text, Span::new(file, 0..text.len()))? {
            let performed = self
                .perform(&part.value)
                .and_then(|text| self.check_known(&text).map(|()| text));
            let performed = self.at(self.span_of(&part), |this| {
                this.or_report_parameter(performed, "this value is not known")
            })?;
            substituted += performed.as_deref().unwrap_or(UNKNOWN_MARKER);
        }

        self.variant_of(file, substituted)
    }

    /// A file that a node is given with `--params-file`.
    pub fn given_file(&mut self, given: &Value) -> Outcome<ParameterSource> {
        let blocks = self
            .parameter_file_path(given)
            .and_then(|path| self.blocks_as_rcl_reads_them(&path));

        if let Err(Stop::Raise(_, cause)) = &blocks
            && cause.kind == GapKind::Unreadable
        {
            let message = format!("ROS refuses this parameter file: {}", cause.message);
            self.report(PARAMETER_FILE_INVALID.at(self.first_line(self.here), message));
            return Ok(ParameterSource::Unknown);
        }

        match self.or_report_parameter(blocks, "these parameters are not known")? {
            Some(blocks) => Ok(ParameterSource::File(self.add_parameter_file(blocks))),
            None => Ok(ParameterSource::Unknown),
        }
    }

    /// Returns the file's index.
    fn add_parameter_file(&mut self, blocks: Vec<ParameterBlock>) -> usize {
        let files = &mut self.host.launched.parameter_files;
        files.push(blocks);
        files.len() - 1
    }

    fn blocks_as_rcl_reads_them(&mut self, path: &str) -> Outcome<Vec<ParameterBlock>> {
        debug!(at = self.location(), path, "reading a parameter file");
        if let Content::Data(data) = self.read(path)? {
            return self.blocks_of_dumped_data(&data);
        }

        let (file, text) = self.read_text(path)?;
        let absent = self.check_known(&text);
        self.or_report_parameter(absent, "a value in this file is not known")?;

        let parsed = parameter_file::parse_in(self.host.session.distro, &text, file);
        for problem in parsed.diagnostics {
            self.report(problem);
        }

        let mut blocks = Vec::new();
        for section in parsed.sections {
            let values = section.values.iter().map(|given| given.value.items().len());
            self.spend(values.sum::<usize>() / VALUES_PER_STEP)?;
            blocks.push(separate_unknown_values(section));
        }

        for array in parsed.byte_arrays {
            blocks[array.section].unknown.push(array.name);
        }
        Ok(blocks)
    }

    /// For a temporary file that launch has written with PyYAML.
    fn blocks_of_dumped_data(&mut self, data: &Value) -> Outcome<Vec<ParameterBlock>> {
        self.check_dumped(&data.clone().at(self.here), None)?;

        // PyYAML sorts the keys as it writes them.
        let mut sections = self.loaded_sections(data, "", self.here)?;
        sections.sort_by(|left, right| left.key.cmp(&right.key));

        let mut blocks = Vec::new();
        for section in sections {
            let block = self.at(section.span, |this| {
                let entries = this.flatten(section.values.entries())?;
                this.block_of(&section.key, entries, Route::File)
            })?;
            blocks.push(block);
        }
        Ok(blocks)
    }

    /// Reports what `rcl` would refuse in data that launch writes out for it. `key` leads to `item`.
    fn check_dumped(&mut self, item: &Item, key: Option<&Item>) -> Outcome<()> {
        let span = key.and_then(|key| key.span).unwrap_or(self.span_of(item));

        let Value::Dict(entries) = &item.value else {
            if key.is_some() && item.value.known().is_ok() {
                let help =
                    "put it under the node's name and `ros__parameters:`, with two underscores";
                let message = "this value is outside a `ros__parameters` block";
                self.report(PARAMETER_FILE_INVALID.at(span, message).help(help));
            }
            return Ok(());
        };

        for (name, inner) in entries.entries() {
            if self.str(&name.value)? == "ros__parameters" {
                self.check_nested_lists(&inner.value, span)?;
            } else {
                self.deeper(|this| this.check_dumped(&inner, Some(&name)))?;
            }
        }
        Ok(())
    }

    fn check_nested_lists(&mut self, parameters: &Value, section_span: Span) -> Outcome<()> {
        let is_list = |item: &Item| matches!(item.value, Value::List(..));
        let entries = self
            .pairs(parameters)
            .and_then(|entries| self.flatten(entries));

        for (name, item) in entries.unwrap_or_default() {
            if is_list(&item) && self.iterate(&item.value)?.iter().any(is_list) {
                let name = self.str(&name.value)?;
                let span = item.span.unwrap_or(section_span);
                self.report(parameter_file::nested_list_error(&name, span));
            }
        }
        Ok(())
    }

    /// Finds the `ros__parameters` blocks at any depth. `key` joins the keys that lead to `data`.
    fn loaded_sections(
        &mut self,
        data: &Value,
        key: &str,
        span: Span,
    ) -> Outcome<Vec<LoadedSection>> {
        let Value::Dict(dict) = data.known()? else {
            return Ok(Vec::new());
        };
        if let Some(Value::Dict(values)) = dict.get("ros__parameters") {
            return Ok(vec![LoadedSection {
                key: key.into(),
                span,
                values,
            }]);
        }

        let mut sections = Vec::new();
        for (name, inner) in dict.entries() {
            let inner_span = name.span.unwrap_or(span);
            let name = self.str(&name.value)?;
            let inner_key = if key.is_empty() {
                name
            } else {
                format!("{key}/{}", name.trim_start_matches('/'))
            };

            let found =
                self.deeper(|this| this.loaded_sections(&inner.value, &inner_key, inner_span))?;
            sections.extend(found);
        }
        Ok(sections)
    }

    /// A file that `launch_ros` reads itself, to send its values to a container.
    pub(super) fn file_for_component(
        &mut self,
        given: &Value,
        node: &LaunchedNode,
    ) -> Outcome<Vec<ParameterSource>> {
        let path = self.parameter_file_path(given)?;
        let data = self.load_yaml_file(&path)?;
        let sections = self.loaded_sections(&data, "", self.here)?;
        let blocks: Vec<ParameterBlock> = sections
            .iter()
            .map(|section| ParameterBlock::new(&section.key, section.span))
            .collect();

        // A file without any section is taken as bare values.
        let values = match &data {
            Value::Dict(bare) if sections.is_empty() => bare.copy(),
            Value::Dict(_) => Dict::default(),
            _ => {
                return invalid(format!(
                    "`{path}` holds no mapping, and `launch_ros` refuses it for a component"
                ));
            }
        };

        // Before Lyrical only `/**` and the exact name are sure to count. A later key replaces a whole group.
        let full_name = node.full_name();
        let matches_wildcards = self.is_at_least(Distro::Lyrical);
        let mut patterns = vec![ALL_NODES];
        if let Some(name) = full_name.as_deref() {
            if matches_wildcards {
                patterns = blocks.iter().map(|block| &*block.section.pattern).collect();
                patterns.retain(|pattern| section_matches(pattern, name));
            }
            patterns.push(name);
        }

        for pattern in patterns {
            if let Some(index) = blocks
                .iter()
                .rposition(|block| block.section.pattern == pattern)
            {
                self.update(&values, &Value::Dict(sections[index].values.clone()))?;
            }
        }

        let mut given = vec![ParameterSource::Values(self.block_for_component(values)?)];
        for ParameterBlock { section, .. } in &blocks {
            if full_name
                .as_ref()
                .filter(|_| !matches_wildcards)
                .is_some_and(|name| is_matched_by_other_wildcard(section, name))
            {
                self.report_release_dependent(section);
                given.push(ParameterSource::Unknown);
            }
        }

        given.push(ParameterSource::ComponentFile(
            self.add_parameter_file(blocks),
        ));
        Ok(given)
    }

    fn block_for_component(&mut self, values: Dict) -> Outcome<ParameterBlock> {
        let values = self.map_leaves(&Value::Dict(values), &mut |_, leaf| match &leaf.value {
            Value::Str(text) if text.contains(UNKNOWN_MARKER) => Ok(Item {
                value: Value::Unknown(reported_gap()),
                span: leaf.span,
            }),
            _ => Ok(leaf.clone()),
        })?;

        let entries = self.pairs(&values)?;
        let entries = self.evaluate_entries(entries)?;
        self.block_of(ALL_NODES, entries, Route::Message)
    }

    fn report_release_dependent(&mut self, section: &Section) {
        let message = format!(
            "whether a component gets the section `{}` depends on the release of `launch_ros`",
            section.pattern
        );
        let diagnostic = UNRESOLVED
            .at(section.span, message)
            .primary_label("these values are left out")
            .help("`/**` and a full name work in every release");
        self.report(diagnostic);
    }
}

fn is_matched_by_other_wildcard(section: &Section, full_name: &str) -> bool {
    let pattern = &section.pattern;
    pattern != ALL_NODES && pattern.contains('*') && section_matches(pattern, full_name)
}

/// Takes out the values that hold a substitution which is not known.
fn separate_unknown_values(mut section: Section) -> ParameterBlock {
    let is_marked = |item: &Parameter| match item {
        Parameter::Text(text) => {
            text.contains(UNKNOWN_MARKER)
                || Mark::find(text).is_some()
                || AbsentPath::find(text).is_some()
        }
        _ => false,
    };
    let is_unknown = |given: &mut Assignment| given.value.items().iter().any(is_marked);

    let unknown = section
        .values
        .extract_if(.., is_unknown)
        .map(|given| given.name)
        .collect();
    ParameterBlock {
        section,
        unknown,
        has_unknown_names: false,
        robot: None,
    }
}
