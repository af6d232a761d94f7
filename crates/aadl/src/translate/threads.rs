//! Threads as callbacks. The connections inside a process say what triggers each, and what it sends.

use super::Translator;
use super::properties::Written;
use super::text::Text;
use crate::LEFT_OUT;
use crate::ast::{Section, ValueKind};
use crate::vocabulary::Form;
use roswright_model::node_type::Role;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(PartialEq)]
enum Kind {
    /// The base node's own.
    MainLoop,
    Timer,
    Synchronizer,
    Driver,
    Callback,
}

pub struct Wiring<'t, 'l, 's> {
    translator: &'t Translator<'l, 's>,
    process: usize,
    threads: Vec<(usize, Kind)>,
    /// From a feature to those that it feeds, each with its connection.
    edges: FxHashMap<usize, Vec<(usize, usize)>>,
    /// The ports of the process that are endpoints.
    ports: FxHashSet<usize>,
    /// For each thread, the ports of the process or of a driver that reach it, and its own feature that they reach.
    inputs: FxHashMap<usize, Vec<(usize, usize)>>,
}

impl<'t, 'l, 's> Wiring<'t, 'l, 's> {
    pub fn new(
        translator: &'t Translator<'l, 's>,
        process: usize,
        to_devices: &FxHashSet<usize>,
    ) -> Self {
        let inside = translator.model.below(process);
        let ports = translator
            .features(process)
            .into_iter()
            .filter(|port| !to_devices.contains(port))
            .collect();
        let threads = inside
            .iter()
            .filter(|&&own| translator.element(own).kind == "thread")
            .map(|&thread| (thread, kind_of(translator, thread)));
        let mut wiring = Wiring {
            translator,
            process,
            threads: threads.collect(),
            edges: FxHashMap::default(),
            ports,
            inputs: FxHashMap::default(),
        };
        for &connection in inside
            .iter()
            .filter(|&&own| translator.element(own).section == Section::Connections)
        {
            let is_two_way = translator.element(connection).direction == "in out"
                || translator.element(connection).kind.ends_with("access");
            for (from, to) in translator.joined_by(connection) {
                wiring.edges.entry(from).or_default().push((to, connection));
                wiring
                    .edges
                    .entry(to)
                    .or_default()
                    .extend(is_two_way.then_some((from, connection)));
            }
        }
        let is_input = |port: &usize| {
            translator
                .roles(*port)
                .iter()
                .any(|role| matches!(role, Role::Subscription | Role::Server))
        };
        let own = translator
            .features(process)
            .into_iter()
            .filter(|port| wiring.ports.contains(port) && is_input(port));
        let of_drivers = wiring
            .of_kind(Kind::Driver)
            .flat_map(|driver| translator.features(driver));
        for source in own.chain(of_drivers).collect::<Vec<_>>() {
            for (feature, _) in wiring.reached(source) {
                wiring.owner(feature).into_iter().for_each(|thread| {
                    wiring
                        .inputs
                        .entry(thread)
                        .or_default()
                        .push((source, feature))
                });
            }
        }
        wiring
    }

    fn of_kind(&self, kind: Kind) -> impl Iterator<Item = usize> {
        self.threads
            .iter()
            .filter(move |(_, own)| *own == kind)
            .map(|(thread, _)| *thread)
    }

    fn owner(&self, feature: usize) -> Option<usize> {
        self.translator
            .model
            .ancestors(feature)
            .find(|&above| self.translator.element(above).kind == "thread")
    }

    /// The features of threads and of the process, through those of thread groups.
    fn reached(&self, from: usize) -> Vec<(usize, usize)> {
        let (mut seen, mut pending, mut ends) =
            (FxHashSet::from_iter([from]), vec![from], Vec::new());
        while let Some(next) = pending.pop() {
            for &(to, connection) in self
                .edges
                .get(&next)
                .into_iter()
                .flatten()
                .filter(|(to, _)| seen.insert(*to))
            {
                if self.ports.contains(&to) || self.owner(to).is_some() {
                    ends.push((to, connection))
                } else {
                    pending.push(to)
                }
            }
        }
        ends
    }

    fn inputs_of(&self, thread: usize) -> impl Iterator<Item = usize> {
        self.inputs
            .get(&thread)
            .into_iter()
            .flatten()
            .map(|&(source, _)| source)
    }

    fn features_behind(&self, port: usize) -> Vec<usize> {
        let feeding = self
            .edges
            .iter()
            .filter(|(_, fed)| fed.iter().any(|&(to, _)| to == port))
            .map(|(&from, _)| from);
        let mut behind: Vec<usize> = self
            .reached(port)
            .into_iter()
            .map(|(feature, _)| feature)
            .chain(feeding)
            .collect();
        behind.sort_unstable();
        behind
    }

    pub fn queue_size(&self, port: usize) -> Written {
        let behind = self.features_behind(port);
        let threads = behind
            .iter()
            .filter_map(|&feature| self.owner(feature))
            .filter(|&thread| {
                self.translator.roles(port) == [Role::Subscription]
                    && self.threads.contains(&(thread, Kind::Callback))
            });
        let mut holders = std::iter::once(port)
            .chain(behind.iter().copied())
            .chain(threads);
        holders.find_map(|holder| {
            self.translator
                .written(self.translator.of(holder), "Queue_Size", Form::Count)
        })
    }

    fn depth(&self, holder: usize) -> Written {
        ["::Depth", "Queue_Size"].iter().find_map(|name| {
            self.translator
                .written(self.translator.of(holder), name, Form::Count)
        })
    }

    pub fn type_inside(&self, port: usize) -> Option<String> {
        self.features_behind(port)
            .into_iter()
            .map(|feature| self.translator.port_type(feature))
            .find(|name| !name.is_empty())
    }

    /// Of a subscription, a server, or a channel from a device.
    pub fn effects_of_input(&self, input: usize) -> Text {
        let handlers: Vec<usize> = self
            .of_kind(Kind::Callback)
            .filter(|&thread| self.inputs_of(thread).any(|own| own == input))
            .collect();
        if let [_, second, ..] = handlers[..] {
            let message = format!(
                "`{}` triggers several threads, which become one callback with the cost of the first",
                self.translator.id(input)
            );
            self.translator
                .diagnostics
                .borrow_mut()
                .push(LEFT_OUT.at(self.translator.element(second).span, message));
        }
        self.effects(&handlers, (!self.ports.contains(&input)).then_some(input))
    }

    fn effects(&self, threads: &[usize], channel: Option<usize>) -> Text {
        let (translator, mut text) = (self.translator, Text::default());
        let Some(span) = threads
            .first()
            .or(channel.as_ref())
            .map(|&first| translator.element(first).span)
        else {
            return text;
        };
        // A thread that another one triggers is part of its run.
        let (mut run, mut outputs) = (
            threads.to_vec(),
            channel
                .map(|channel| self.reached(channel))
                .unwrap_or_default(),
        );
        let mut position = 0;
        while let Some(&thread) = run.get(position) {
            position += 1;
            for (to, connection) in translator
                .features(thread)
                .into_iter()
                .flat_map(|feature| self.reached(feature))
            {
                run.extend(self.owner(to).filter(|next| {
                    !run.contains(next) && self.threads.contains(&(*next, Kind::Callback))
                }));
                outputs.push((to, connection));
            }
        }
        let mut seen = FxHashSet::default();
        outputs.retain(|(port, _)| self.ports.contains(port) && seen.insert(*port));
        let with = |role: Role, blocking: bool| {
            let is_wanted = |(port, connection): &&(usize, usize)| {
                translator.roles(*port).contains(&role)
                    && translator.flag(translator.of(*connection), "::Blocking") == blocking
            };
            outputs
                .iter()
                .filter(is_wanted)
                .map(|&(port, _)| translator.id(port))
                .collect()
        };
        text.list("publishes", with(Role::Publisher, false), span);
        text.list("calls", with(Role::Client, false), span);
        text.list("blocks_on", with(Role::Client, true), span);

        let Some(&first) = threads.first() else {
            return text;
        };
        let properties = translator.of(first);
        let mut reads = translator.references(properties, "::Reads");
        reads.extend(self.inputs_of(first).filter(|&input| {
            self.threads.contains(&(first, Kind::Timer))
                && translator.roles(input).contains(&Role::Subscription)
                && self.ports.contains(&input)
        }));
        let is_stated = !reads.is_empty() || translator.value(properties, "::Reads").is_some();
        text.setting(
            "reads",
            is_stated.then(|| {
                (
                    format!(
                        "[{}]",
                        reads
                            .iter()
                            .map(|&port| translator.id(port))
                            .collect::<Vec<_>>()
                            .join(", ")
                    ),
                    span,
                )
            }),
        );
        let cost = translator.time_range(properties, "Compute_Execution_Time");
        text.setting(
            "cost",
            cost.map(|([best, worst], span)| (format!("{best} .. {worst}"), span)),
        );
        text.setting(
            "group",
            translator
                .identifier(properties, "::Callback_Group")
                .map(|group| (group, span)),
        );
        text
    }

    /// A thread without a `Period` has that of what holds it.
    fn period(&self, thread: usize) -> Written {
        self.translator.model.ancestors(thread).find_map(|holder| {
            self.translator
                .written(self.translator.of(holder), "Period", Form::Time)
        })
    }

    /// Timers, synchronisers and drivers.
    pub fn own_callbacks(&self, body: &mut Text) {
        let translator = self.translator;
        let mut taken: FxHashSet<String> = self
            .ports
            .iter()
            .filter(|&&port| translator.roles(port).contains(&Role::Subscription))
            .map(|&port| translator.id(port))
            .collect();
        for (thread, kind) in &self.threads {
            let (element, properties, mut settings) = (
                translator.element(*thread),
                translator.of(*thread),
                Text::default(),
            );
            let keyword = match kind {
                Kind::MainLoop | Kind::Callback => continue,
                Kind::Timer => {
                    let Some(period) = self.period(*thread) else {
                        translator.diagnostics.borrow_mut().push(LEFT_OUT.at(
                            element.span,
                            "this periodic thread has no `Period`, so it becomes no timer",
                        ));
                        continue;
                    };
                    settings.setting("period", Some(period));
                    "timer"
                }
                Kind::Synchronizer => {
                    let mut inputs = self.inputs.get(thread).cloned().unwrap_or_default();
                    inputs.sort_by_key(|&(_, feature)| feature);
                    settings.list(
                        "inputs",
                        inputs
                            .iter()
                            .map(|&(input, _)| translator.id(input))
                            .collect(),
                        element.span,
                    );
                    translator.copy(properties, "slop", &mut settings);
                    settings.setting(
                        "queue",
                        inputs
                            .iter()
                            .map(|&(_, feature)| feature)
                            .chain([*thread])
                            .find_map(|own| self.depth(own)),
                    );
                    "sync"
                }
                Kind::Driver => {
                    settings.setting("period", self.period(*thread));
                    translator
                        .features(*thread)
                        .into_iter()
                        .for_each(|channel| self.channel(channel, &mut settings));
                    "driver"
                }
            };
            if *kind != Kind::Driver {
                settings.append(self.effects(&[*thread], None));
            }
            let holders: Vec<usize> = translator
                .model
                .ancestors(*thread)
                .take_while(|&above| above != self.process)
                .collect();
            let name = holders
                .into_iter()
                .rev()
                .map(|holder| translator.id(holder))
                .collect::<Vec<_>>()
                .join("_");
            let name = if *kind == Kind::Driver {
                name
            } else {
                roswright_model::names::unused(&name, &mut taken)
            };
            body.block(
                element.doc,
                format!("{keyword} {name}"),
                element.span,
                settings,
            );
        }
    }

    fn channel(&self, channel: usize, driver: &mut Text) {
        let (translator, element, mut settings) = (
            self.translator,
            self.translator.element(channel),
            Text::default(),
        );
        // A port that goes both ways is the driver's line to its device.
        let keyword = match element.direction {
            "in" => "to_device",
            "out" => "from_device",
            _ => return,
        };
        settings.setting("depth", self.depth(channel));
        if keyword == "from_device" {
            settings.append(self.effects_of_input(channel));
        }
        if let Some(data_type) = translator.field_type(channel) {
            driver.block(
                element.doc,
                format!("{keyword} {}: {data_type}", translator.id(channel)),
                element.span,
                settings,
            );
        }
    }
}

fn kind_of(translator: &Translator, thread: usize) -> Kind {
    let (element, properties) = (translator.element(thread), translator.of(thread));
    let is = |templates: &[&str]| {
        templates
            .iter()
            .any(|template| element.descends_from(template))
    };
    let protocol = translator.value(properties, "Dispatch_Protocol").map(|value| matches!(&value.kind, ValueKind::Name(word) if word.dotted().eq_ignore_ascii_case("periodic")));
    match () {
        _ if is(&["main_loop"]) => Kind::MainLoop,
        _ if is(&["driver"]) => Kind::Driver,
        _ if is(&["synchronizer"]) => Kind::Synchronizer,
        _ if is(&["publisher", "timer"]) => Kind::Timer,
        _ if is(&["callback", "call_pub", "service_provider"]) => Kind::Callback,
        _ if protocol.unwrap_or(translator.value(properties, "Period").is_some()) => Kind::Timer,
        _ => Kind::Callback,
    }
}
