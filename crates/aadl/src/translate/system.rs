//! Systems, and the processes and systems in them as instances.

use super::Translator;
use super::hardware::Hardware;
use super::text::Text;
use crate::LEFT_OUT;
use crate::ast::Section;
use crate::vocabulary::Form;
use roswright_model::names::join;
use roswright_model::source::Span;
use roswright_model::words::quoted;
use rustc_hash::{FxHashMap, FxHashSet};

/// What is worked out for a whole root, and then written into the system where it belongs.
pub struct Parts {
    pub texts: FxHashMap<usize, Text>,
    to_devices: FxHashSet<usize>,
}

impl<'l> Translator<'l, '_> {
    pub fn root_system(&self, root: usize) {
        let (to_devices, nets): (Vec<_>, Vec<_>) = self
            .nets(root)
            .into_iter()
            .partition(|net| net.is_to_device(self));
        let mut parts = Parts {
            texts: FxHashMap::default(),
            to_devices: to_devices
                .iter()
                .flat_map(|net| net.ports.iter().copied())
                .collect(),
        };
        let hardware = Hardware::new(self, root, &to_devices, &mut parts);
        for (scope, text) in nets.iter().filter_map(|net| self.connect(net)) {
            parts.texts.entry(scope).or_default().append(text);
        }
        let own = parts.texts.entry(root).or_default();
        self.copy(self.of(root), "distro middleware language", own);
        self.overseer(root, &hardware, own);
        self.system(root, &hardware, &mut parts);
    }

    fn system(&self, system: usize, hardware: &Hardware, parts: &mut Parts) -> String {
        let (element, mut body) = (self.element(system), Text::default());
        self.copy(self.split(system).1, "allow", &mut body);
        if element
            .classifier
            .as_ref()
            .is_some_and(|found| found.declared.is_none())
        {
            self.diagnostics.borrow_mut().push(LEFT_OUT.at(
                element.span,
                "this system is not declared in the sources, so its nodes are not known",
            ));
            body.line("partial: true", element.span);
        } else {
            self.copy(self.of(system), "partial", &mut body);
        }
        for child in self.model.members(system, Section::Subcomponents) {
            let mut settings = Text::default();
            let type_name = match self.element(child).kind {
                "process" => {
                    self.process_settings(child, hardware, &mut settings);
                    self.node_type(child, &parts.to_devices)
                }
                _ if self.is_system(child) => self.system(child, hardware, parts),
                _ => continue,
            };
            self.copy(self.split(child).0, "allow", &mut settings);
            body.block(
                "",
                format!("instance {}: {type_name}", self.id(child)),
                self.element(child).span,
                settings,
            );
        }
        body.append(parts.texts.remove(&system).unwrap_or_default());
        self.topics_and_paths(system, &mut body);
        self.declare(system, "system", body)
    }

    /// Each node gets its full namespace, so that one declaration need not serve in several.
    fn process_settings(&self, process: usize, hardware: &Hardware, settings: &mut Text) {
        let span = self.element(process).span;
        let place = |name| {
            self.model
                .ancestors(process)
                .find_map(|above| self.value(self.of(above), name))
                .map_or(span, |value| value.span)
        };
        settings.line(
            format!("name: {}", quoted(&self.node_name(process))),
            place("::Node_Name"),
        );
        settings.line(
            format!("namespace: {}", quoted(&self.namespace(process))),
            place("::Namespace"),
        );
        settings.setting("on", hardware.host_of(process).map(|host| (host, span)));
        self.copy(self.of(process), "container", settings);
        for (key, form) in [
            ("domain", Form::Count),
            ("critical", Form::Flag),
            ("intra_process", Form::Flag),
        ] {
            let holders = self.model.ancestors(process).map(|above| {
                if above == process && key != "domain" {
                    self.split(above).0
                } else {
                    self.of(above)
                }
            });
            settings.setting(
                key,
                holders
                    .into_iter()
                    .find_map(|properties| self.written(properties, &format!("::{key}"), form)),
            );
        }
        self.given_values(process, settings);
        let mut remaps = Text::default();
        self.remaps(process)
            .into_iter()
            .for_each(|(from, to, span)| {
                remaps.line(format!("{}: {}", quoted(&from), quoted(&to)), span)
            });
        settings.block("", "remap:", span, remaps);
    }

    pub fn remaps(&self, process: usize) -> Vec<(String, String, Span)> {
        let remap = |(rule, span): (Vec<_>, Span)| {
            let sides = self
                .text(&rule, "Old_Name")
                .zip(self.text(&rule, "New_Name"))
                .or_else(|| self.invalid(span, "a remap has `Old_Name` and `New_Name`"))?;
            Some((
                self.with_index(process, &sides.0.0),
                self.with_index(process, &sides.1.0),
                span,
            ))
        };
        self.records(self.of(process), "::Remaps")
            .into_iter()
            .filter_map(remap)
            .collect()
    }

    /// `{index}` is the place in the innermost array.
    pub fn with_index(&self, id: usize, text: &str) -> String {
        let index = self
            .model
            .ancestors(id)
            .find_map(|above| self.element(above).index);
        index.map_or(text.into(), |index| {
            text.replace("{index}", &index.to_string())
        })
    }

    pub fn node_name(&self, process: usize) -> String {
        self.text(self.of(process), "::Node_Name").map_or_else(
            || self.id(process),
            |(name, _)| self.with_index(process, &name),
        )
    }

    /// An item of an array of systems is a namespace, unless it gives one itself.
    pub fn namespace(&self, id: usize) -> String {
        let element = self.element(id);
        let own = self
            .text(self.of(id), "::Namespace")
            .map(|(own, _)| self.with_index(id, &own));
        let own = own.or_else(|| {
            element
                .index
                .filter(|_| self.is_system(id))
                .map(|_| self.id(id))
        });
        join(
            &element
                .parent
                .map_or("/".into(), |parent| self.namespace(parent)),
            &own.unwrap_or_default(),
        )
    }

    /// The instance names from a system down to each element.
    pub fn paths_from(
        &self,
        scope: usize,
        elements: impl IntoIterator<Item = usize>,
        separator: &str,
    ) -> Vec<String> {
        let path = |element: usize| {
            let is_step = |&above: &usize| {
                above == element || self.element(above).section == Section::Subcomponents
            };
            let mut steps: Vec<String> = self
                .model
                .ancestors(element)
                .take_while(|&above| above != scope)
                .filter(is_step)
                .map(|above| self.id(above))
                .collect();
            steps.reverse();
            steps.join(separator)
        };
        elements.into_iter().map(path).collect()
    }
}
