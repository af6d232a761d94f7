//! Threads as callbacks: the handlers of endpoints, and timers, synchronizers and drivers.

use super::properties::PropertyName::{Ros, Standard};
use super::text::{Fragment, ModelText, list};
use super::translator::Translator;
use super::wiring::{Destination, ThreadKind, Wiring};
use crate::ast::Direction;
use crate::instance::ElementId;
use crate::predeclared::PropertyType;
use roswright_model::names::claim_unique;
use roswright_model::node_type::Role;
use roswright_model::source::Span;
use rustc_hash::FxHashSet;

/// Writes the callbacks of one process.
pub struct Callbacks<'t, 'a> {
    translator: &'t Translator<'a>,
    wiring: &'t Wiring<'t>,
}

impl<'t, 'a> Callbacks<'t, 'a> {
    pub fn new(translator: &'t Translator<'a>, wiring: &'t Wiring<'t>) -> Self {
        Callbacks { translator, wiring }
    }

    /// Writes what happens on `input`: a subscription, a server, or a channel from a device.
    pub fn write_handler(&self, input: ElementId, settings: &mut ModelText) {
        let translator = self.translator;
        let is_triggered = |&thread: &ElementId| {
            let inputs = self.wiring.inputs_of(thread);
            inputs.iter().any(|candidate| candidate.source == input)
        };
        let callbacks = self.wiring.threads_of_kind(ThreadKind::Callback);
        let handlers: Vec<ElementId> = callbacks.filter(is_triggered).collect();

        if let Some(&second) = handlers.get(1) {
            let name = translator.name(input);
            let message = format!(
                "`{name}` triggers several threads, \
                 which become one callback with the cost of the first"
            );
            translator.diagnostics.left_out(self.span(second), message);
        }

        // A driver's channel may also be connected straight to an endpoint.
        let mut direct = Vec::new();
        if !self.wiring.endpoints.contains(&input) {
            direct = self.wiring.destinations(input);
        }

        let first = handlers.first().copied();
        let outputs = self.outputs(handlers, direct);
        self.write_outputs(&outputs, self.span(first.unwrap_or(input)), settings);
        if let Some(first) = first {
            self.write_execution(first, settings);
        }
    }

    /// Writes the callbacks that belong to no endpoint: timers, synchronizers and drivers.
    pub fn write_standalone(&self, body: &mut ModelText) {
        let translator = self.translator;

        // A subscription's callback has its name, which timers and synchronizers must avoid.
        let endpoints = self.wiring.endpoints.iter().copied();
        let mut taken: FxHashSet<String> = endpoints
            .filter(|&port| translator.has_role(port, Role::Subscription))
            .map(|port| translator.name(port))
            .collect();

        for thread in &self.wiring.threads {
            let (keyword, settings) = match thread.kind {
                ThreadKind::MainLoop | ThreadKind::Callback => continue,
                ThreadKind::Timer => match self.timer(thread.id) {
                    Some(settings) => ("timer", settings),
                    None => continue,
                },
                ThreadKind::Synchronizer => ("sync", self.synchronizer(thread.id)),
                ThreadKind::Driver => ("driver", self.driver(thread.id)),
            };

            let mut name = self.thread_name(thread.id);
            if thread.kind != ThreadKind::Driver {
                name = claim_unique(&name, &mut taken);
            }

            let element = &translator.model[thread.id];
            let head = format!("{keyword} {name}");
            body.documented_block(element.doc, head, element.span, settings);
        }
    }

    /// `group_thread` for a thread in a thread group.
    fn thread_name(&self, thread: ElementId) -> String {
        let ancestors = self.translator.model.ancestors(thread);
        let path: Vec<ElementId> = ancestors
            .take_while(|&ancestor| ancestor != self.wiring.process)
            .collect();
        self.names(path.into_iter().rev()).join("_")
    }

    fn timer(&self, thread: ElementId) -> Option<ModelText> {
        let Some(period) = self.period(thread) else {
            let message = "this periodic thread has no `Period`, so it becomes no timer";
            self.translator
                .diagnostics
                .left_out(self.span(thread), message);
            return None;
        };

        let mut settings = ModelText::default();
        settings.setting("period", period.text, period.span);
        self.write_effects(thread, &mut settings);
        Some(settings)
    }

    fn synchronizer(&self, thread: ElementId) -> ModelText {
        // The callback takes its messages in the order of the thread's features.
        let mut inputs = self.wiring.inputs_of(thread).to_vec();
        inputs.sort_by_key(|input| input.feature);

        let mut settings = ModelText::default();
        let sources = self.names(inputs.iter().map(|input| input.source));
        settings.list_setting("inputs", &sources, self.span(thread));
        let properties = self.translator.properties(thread);
        properties.write_settings(&["slop"], &mut settings);

        let depth = inputs
            .iter()
            .find_map(|input| self.queue_depth(input.feature))
            .or_else(|| self.queue_depth(thread));
        settings.optional_setting("queue", depth);

        self.write_effects(thread, &mut settings);
        settings
    }

    fn driver(&self, thread: ElementId) -> ModelText {
        let mut settings = ModelText::default();
        settings.optional_setting("period", self.period(thread));
        for channel in self.translator.model.leaf_features(thread) {
            self.write_channel(channel, &mut settings);
        }
        settings
    }

    fn write_channel(&self, channel: ElementId, driver: &mut ModelText) {
        let element = &self.translator.model[channel];
        let keyword = match element.direction {
            Direction::In => "to_device",
            Direction::Out => "from_device",
            // A port that goes both ways is the driver's line to its device.
            _ => return,
        };

        let mut settings = ModelText::default();
        settings.optional_setting("depth", self.queue_depth(channel));
        if element.direction == Direction::Out {
            self.write_handler(channel, &mut settings);
        }

        if let Some(data_type) = self.translator.field_type(channel) {
            let head = format!("{keyword} {}: {data_type}", self.translator.name(channel));
            driver.documented_block(element.doc, head, element.span, settings);
        }
    }

    fn write_effects(&self, thread: ElementId, settings: &mut ModelText) {
        let outputs = self.outputs(vec![thread], Vec::new());
        self.write_outputs(&outputs, self.span(thread), settings);
        self.write_execution(thread, settings);
    }

    /// The endpoints that are among `reached`, or that a run of `threads` sends to.
    fn outputs(
        &self,
        mut threads: Vec<ElementId>,
        mut reached: Vec<Destination>,
    ) -> Vec<Destination> {
        let wiring = self.wiring;

        // `threads` grows, because a thread that one of them triggers is part of the same run.
        let mut visited = 0;
        while let Some(&thread) = threads.get(visited) {
            visited += 1;
            let features = self.translator.model.leaf_features(thread).into_iter();
            for destination in features.flat_map(|feature| wiring.destinations(feature)) {
                if let Some(triggered) = wiring.thread_of(destination.feature)
                    && wiring.is(triggered, ThreadKind::Callback)
                    && !threads.contains(&triggered)
                {
                    threads.push(triggered);
                }
                reached.push(destination);
            }
        }

        let mut seen = FxHashSet::default();
        reached.retain(|output| {
            wiring.endpoints.contains(&output.feature) && seen.insert(output.feature)
        });
        reached
    }

    fn write_outputs(&self, outputs: &[Destination], span: Span, settings: &mut ModelText) {
        let translator = self.translator;
        let is_blocking = |output: &Destination| {
            let connection = translator.properties(output.connection);
            connection.is_true(Ros("Blocking"))
        };

        for (key, role, blocking) in [
            ("publishes", Role::Publisher, false),
            ("calls", Role::Client, false),
            ("blocks_on", Role::Client, true),
        ] {
            let ports = outputs
                .iter()
                .filter(|output| translator.has_role(output.feature, role))
                .filter(|output| is_blocking(output) == blocking)
                .map(|output| output.feature);
            settings.list_setting(key, &self.names(ports), span);
        }
    }

    /// Writes what a thread reads, how long it takes, and its callback group.
    fn write_execution(&self, thread: ElementId, settings: &mut ModelText) {
        let translator = self.translator;
        let properties = translator.properties(thread);
        let span = self.span(thread);

        let mut reads = properties.references(Ros("Reads"));
        // A message does not trigger a periodic thread, which samples the latest one.
        if self.wiring.is(thread, ThreadKind::Timer) {
            let sources = self
                .wiring
                .inputs_of(thread)
                .iter()
                .map(|input| input.source);
            reads.extend(sources.filter(|&source| {
                self.wiring.endpoints.contains(&source)
                    && translator.has_role(source, Role::Subscription)
            }));
        }
        // An empty list says that it reads nothing, and no list that this is not known.
        if !reads.is_empty() || properties.has(Ros("Reads")) {
            settings.setting("reads", list(&self.names(reads)), span);
        }

        if let Some(cost) = properties.time_range(Standard("Compute_Execution_Time")) {
            settings.setting("cost", format!("{} .. {}", cost.min, cost.max), cost.span);
        }
        if let Some(group) = properties.identifier(Ros("Callback_Group")) {
            settings.setting("group", group, span);
        }
    }

    /// A thread without a `Period` inherits that of the component around it.
    fn period(&self, thread: ElementId) -> Option<Fragment> {
        self.translator
            .model
            .ancestors(thread)
            .find_map(|component| {
                let properties = self.translator.properties(component);
                properties.converted(Standard("Period"), PropertyType::Time)
            })
    }

    fn queue_depth(&self, id: ElementId) -> Option<Fragment> {
        let properties = self.translator.properties(id);
        properties
            .converted(Ros("Depth"), PropertyType::Integer)
            .or_else(|| properties.converted(Standard("Queue_Size"), PropertyType::Integer))
    }

    fn names(&self, ids: impl IntoIterator<Item = ElementId>) -> Vec<String> {
        ids.into_iter().map(|id| self.translator.name(id)).collect()
    }

    fn span(&self, id: ElementId) -> Span {
        self.translator.model[id].span
    }
}
