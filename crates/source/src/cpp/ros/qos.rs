//! `rclcpp::QoS` and `rmw_qos_profile_t`. Both are one record, with the fields of the latter.

use crate::cpp::Evaluator;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::{External, Type};
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::record::qos;
use roswright_model::qos::{Kind as PolicyKind, Policy, Profile, Qos, Setting};

/// What a value means for a policy. Code may give a constant, a number or a duration.
fn setting(policy: Policy, value: &Value) -> Setting {
    match (value, value.items()) {
        (Value::Setting(setting), _) => *setting,
        (Value::Symbol(name), _) => qos::setting(policy, name),
        (Value::Integer(number), _) => qos::numbered(policy, *number),
        (Value::Seconds(seconds), _) => qos::duration(*seconds),
        // `rmw_time_t` is written as `{seconds, nanoseconds}`.
        (_, Some([seconds, nanoseconds]))
            if let Some((seconds, nanoseconds)) = seconds
                .get()
                .as_integer()
                .zip(nanoseconds.get().as_integer()) =>
        {
            qos::exact_duration(seconds, nanoseconds)
        }
        (_, Some([seconds, nanoseconds]))
            if let Some(total) = total_seconds(&seconds.get(), &nanoseconds.get()) =>
        {
            qos::duration(total)
        }
        _ => Setting::Unknown,
    }
}

fn total_seconds(seconds: &Value, nanoseconds: &Value) -> Option<f64> {
    Some(seconds.as_number()? + nanoseconds.as_number()? / 1e9)
}

fn settings_of(record: &Object) -> Qos {
    Qos::from_fn(|policy| setting(policy, &record.value_of(policy.spec().rmw_field)))
}

/// The policies that `qos_overrides` may change. `None` where that is not known.
pub fn overridable(options: &Value) -> Option<Vec<Policy>> {
    options
        .items()?
        .iter()
        .map(|kind| qos::policy(kind.get().symbol()?))
        .collect()
}

impl Evaluator<'_, '_, '_> {
    pub fn new_qos(&self, qos: Qos) -> Value {
        let mut record = Object::new(ObjectKind::Qos);
        for (policy, setting) in qos.settings() {
            record = record.with(
                policy.spec().rmw_field,
                self.persist(Value::Setting(setting).into()),
            );
        }
        record.into()
    }

    /// A profile, or a plain depth.
    pub fn profile(&self, value: &Value) -> Profile {
        let record = match (value.object(ObjectKind::Qos), value.items()) {
            (Some(record), _) => record,
            // Braces around a depth or a profile, as in `{10}`.
            (_, Some([only])) if only.get().items().is_none() => return self.profile(&only.get()),
            _ if let Some(depth) = value.as_integer() => {
                return Profile::new(None, qos::keep_last(qos::numbered(Policy::Depth, depth)));
            }
            _ => return Profile::new(None, Qos::UNKNOWN),
        };

        // Each policy that the code sets keeps the line that sets it.
        let mut profile = Profile::new(None, settings_of(&record));
        for &policy in Policy::ALL {
            if let Some(span) = record
                .field(policy.spec().rmw_field)
                .and_then(|field| field.written_at.get())
            {
                profile.set(
                    policy,
                    profile.qos[policy],
                    self.context.sources.first_line(span),
                );
            }
        }
        profile
    }

    /// A depth that is not known leaves the other policies at their defaults, where it is known to be a depth.
    pub fn profile_at(&self, place: &Place) -> Profile {
        match (place.static_type(), place.get()) {
            (Type::Integer, Value::Unknown) => Profile::new(None, qos::keep_last(Setting::Unknown)),
            (_, value) => self.profile(&value),
        }
    }

    /// A QoS profile, or a type that goes into one or along with one.
    pub fn construct_qos_type(&mut self, of: &External, call: &LibraryCall) -> Option<Value> {
        // `tf2_ros` has presets too, such as `DynamicBroadcasterQoS`.
        if !of.may_be_in("rclcpp") && !of.may_be_in("tf2_ros") {
            return None;
        }

        let first = call.value(0);
        let qos = match (call.name, &call.arguments[..]) {
            ("KeepLast", [_, ..]) => qos::keep_last(setting(Policy::Depth, &first)),
            ("KeepAll", []) => qos::keep_last(Setting::SystemDefault)
                .with(Policy::History, Setting::Kind(PolicyKind::KeepAll)),
            ("QoS" | "rmw_qos_profile_t", [only]) if first.kind() == Some(ObjectKind::Qos) => {
                return self.deep_copy(&only.get(), 0).ok();
            }
            ("QoS", [only]) => self.profile_at(only).qos,
            // The first argument gives history and depth, and the second all other policies.
            ("QoS", [history, rest]) => {
                with_history(self.profile(&rest.get()).qos, self.profile_at(history).qos)
            }
            ("QoSInitialization", [history, depth]) => {
                qos::keep_last(setting(Policy::Depth, &depth.get()))
                    .with(Policy::History, setting(Policy::History, &history.get()))
            }
            ("rmw_qos_profile_t", fields) => Qos::from_fn(|policy| field_in_order(policy, fields)),
            // A preset, such as `SensorDataQoS`.
            (name, []) if name.ends_with("QoS") => qos::preset(name)?,
            (name, [history]) if name.ends_with("QoS") => {
                with_history(qos::preset(name)?, self.profile_at(history).qos)
            }
            _ => return self.construct_qos_option(call),
        };
        Some(self.new_qos(qos))
    }

    /// A duration, or the options of a publisher or a subscription.
    fn construct_qos_option(&self, call: &LibraryCall) -> Option<Value> {
        let first = call.value(0);
        Some(match (call.name, &call.arguments[..]) {
            ("Duration" | "rmw_time_t", [seconds, nanoseconds]) => {
                total_seconds(&seconds.get(), &nanoseconds.get())
                    .map_or(Value::Unknown, Value::Seconds)
            }
            ("Duration", [_]) if matches!(first, Value::Seconds(_)) => first,

            // It is kept as the list of its policies.
            ("QosOverridingOptions", _) if first.items().is_some() => first,
            ("QosOverridingOptions", _) => Value::list(call.arguments.clone()),

            (
                "PublisherOptions"
                | "SubscriptionOptions"
                | "PublisherOptionsWithAllocator"
                | "SubscriptionOptionsWithAllocator",
                [],
            ) => Object::new(ObjectKind::Record)
                .with("callback_group", self.persist(Value::Null.into()))
                .with("use_intra_process_comm", self.persist(Value::Null.into()))
                .with(
                    "qos_overriding_options",
                    self.persist(Value::list([]).into()),
                )
                .into(),
            _ => return None,
        })
    }

    /// A static method of `owner`, or a free function, that gives a QoS profile or a part of one.
    pub fn call_qos_function(
        &mut self,
        owner: &str,
        name: &str,
        call: &LibraryCall,
    ) -> Option<Value> {
        let first = call.value(0);
        Some(match (owner.rsplit(':').next()?, name) {
            ("QoSInitialization", "from_rmw") => {
                self.new_qos(with_history(Qos::default(), self.profile(&first).qos))
            }

            ("Duration", "from_seconds") => {
                first.as_number().map_or(Value::Unknown, Value::Seconds)
            }
            ("Duration", "from_nanoseconds") => {
                first.as_number().map_or(Value::Unknown, |nanoseconds| {
                    Value::Seconds(nanoseconds / 1e9)
                })
            }

            ("QosOverridingOptions", "with_default_policies") => Value::list(
                qos::DEFAULT_OVERRIDABLE
                    .map(|policy| Value::Symbol(policy.spec().rmw_field.into()).into()),
            ),
            (
                "",
                "rcl_action_server_get_default_options" | "rcl_action_client_get_default_options",
            ) => Object::new(ObjectKind::Record)
                .with(
                    "goal_service_qos",
                    self.persist(self.new_qos(Qos::default()).into()),
                )
                .into(),
            _ => return None,
        })
    }

    /// A setter changes the profile in place and gives it back, so that calls can be chained.
    pub fn call_qos_method(
        &mut self,
        receiver: &Place,
        record: &Object,
        call: &LibraryCall,
    ) -> Place {
        let named = |policy, name| vec![(policy, qos::setting(policy, name))];
        let changes = match (call.name, &call.arguments[..]) {
            ("get_rmw_qos_profile" | "avoid_ros_namespace_conventions", _) => Vec::new(),
            ("reliable" | "best_effort" | "reliability_best_available", []) => {
                named(Policy::Reliability, call.name)
            }
            ("transient_local" | "durability_volatile" | "durability_best_available", []) => {
                named(Policy::Durability, call.name)
            }
            ("keep_all", []) => [
                named(Policy::History, call.name),
                vec![(Policy::Depth, Setting::SystemDefault)],
            ]
            .concat(),
            ("keep_last", [depth]) => [
                named(Policy::History, call.name),
                vec![(Policy::Depth, setting(Policy::Depth, &depth.get()))],
            ]
            .concat(),
            // Such as `reliability(…)` and `deadline(…)`.
            (name, [value]) if let Some(policy) = qos::policy(name) => {
                vec![(policy, setting(policy, &value.get()))]
            }
            (name, []) if let Some(field) = record.field(name) => return field.get().into(),
            _ => return Place::default(),
        };

        for (policy, setting) in changes {
            let field = self.record_field(record, policy.spec().rmw_field);
            self.write(&field, Value::Setting(setting));
        }
        receiver.clone()
    }
}

fn with_history(qos: Qos, history: Qos) -> Qos {
    qos.with(Policy::History, history[Policy::History])
        .with(Policy::Depth, history[Policy::Depth])
}

/// The value that the braces of an `rmw_qos_profile_t` give to a policy.
fn field_in_order(policy: Policy, fields: &[Place]) -> Setting {
    const ORDER: [Policy; 8] = [
        Policy::History,
        Policy::Depth,
        Policy::Reliability,
        Policy::Durability,
        Policy::Deadline,
        Policy::Lifespan,
        Policy::Liveliness,
        Policy::Lease,
    ];
    let field = ORDER
        .iter()
        .position(|known| *known == policy)
        .and_then(|position| fields.get(position));
    field.map_or(Setting::Unknown, |field| setting(policy, &field.get()))
}
