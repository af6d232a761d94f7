//! The properties that Roswright understands. The reader and the exported property set share this table.

use heck::ToTitleCase;
use roswright_model::qos::{Policy, Values};

pub const SET: &str = "ros_properties";

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Text,
    Texts,
    /// An enumeration of these words.
    Word(&'static str),
    Flag,
    Count,
    Time,
    Size,
    Frequency,
    DataRate,
    Ratio,
    /// Read by code of its own; this is its AADL type.
    Other(&'static str),
}

pub struct Property {
    pub name: &'static str,
    pub form: Form,
    pub applies_to: &'static str,
}

const fn property(name: &'static str, form: Form, applies_to: &'static str) -> Property {
    Property {
        name,
        form,
        applies_to,
    }
}

const REFERENCES: Form = Form::Other("list of reference");
const ENDPOINTS: &str = "port, subprogram access";

/// One whose name in lower case is a setting of the model language means the same.
pub const PROPERTIES: &[Property] = &[
    property("Identifier", Form::Text, "all"),
    property("Package_Name", Form::Text, "package, process"),
    property("Description", Form::Text, "package"),
    property("Version", Form::Text, "package"),
    property("License", Form::Text, "package"),
    property("Maintainer", Form::Text, "package"),
    property("Email", Form::Text, "package"),
    property("Depends", Form::Texts, "package"),
    property("Interfaces", Form::Text, "package"),
    property("Starter", Form::Text, "package"),
    property("Allow", Form::Texts, "all"),
    property(
        "Distro",
        Form::Word("foxy, galactic, humble, iron, jazzy, kilted, lyrical, rolling"),
        "system",
    ),
    property("Middleware", Form::Word("fastdds, cyclonedds"), "system"),
    property("Language", Form::Word("python, cpp"), "system, process"),
    property("Partial", Form::Flag, "system, process"),
    property("Heartbeat", Form::Time, "system, bus"),
    property("Startup", Form::Time, "system"),
    property(
        "Overseer_Host",
        Form::Other("reference (processor)"),
        "system",
    ),
    property("On_Failure", REFERENCES, "event port"),
    property("On_Critical_Failure", Form::Flag, "event port"),
    property(
        "Topics",
        Form::Other(
            "list of record (Name: aadlstring; Writers: enumeration (single); Through: list of reference; Require: list of aadlstring;)",
        ),
        "system",
    ),
    property(
        "Paths",
        Form::Other(
            "list of record (Name: aadlstring; Sources: list of reference; Sinks: list of reference; Bound: aadlstring;)",
        ),
        "system",
    ),
    property("Writers", Form::Word("single"), "connection"),
    property("Through", REFERENCES, "connection"),
    property("Require", Form::Texts, "connection"),
    property("Blocking", Form::Flag, "connection"),
    property("Namespace", Form::Text, "system, process"),
    property("Domain", Form::Count, "system, process"),
    property("Critical", Form::Flag, "system, process"),
    property("Intra_Process", Form::Flag, "system, process"),
    property("Node_Name", Form::Text, "process"),
    property("Container", Form::Text, "process"),
    property(
        "Remaps",
        Form::Other("list of record (Old_Name: aadlstring; New_Name: aadlstring;)"),
        "process",
    ),
    property("External", Form::Flag, "process"),
    property("Executable", Form::Text, "process"),
    property("Plugin", Form::Text, "process"),
    property("Default_Node_Name", Form::Text, "process"),
    property("Lifecycle", Form::Word("plain, managed"), "process"),
    property("Threads", Form::Count, "process"),
    property("Waits_For", REFERENCES, "process"),
    property(
        "Callback_Groups",
        Form::Other("list of record (Name: aadlstring; Kind: enumeration (exclusive, reentrant);)"),
        "process",
    ),
    property("Callback_Group", Form::Text, "thread, subprogram access"),
    property("Reads", REFERENCES, "thread"),
    property("Slop", Form::Time, "thread"),
    property("Profile", Form::Text, ENDPOINTS),
    property("Name_Parameter", Form::Text, ENDPOINTS),
    property("Rate", Form::Frequency, "port"),
    property("Once", Form::Flag, "port"),
    property("Size", Form::Size, "port"),
    property("Parent", Form::Text, "port, data access"),
    property("Child", Form::Text, "port, data access"),
    property("Static", Form::Flag, "port"),
    property("ROS_Type", Form::Text, "data, subprogram, feature"),
    property("Default_Value", Form::Text, "data, feature"),
    property("Is_Constant", Form::Flag, "data, feature"),
    property("Is_Action", Form::Flag, "subprogram"),
    property("Cores", Form::Count, "processor"),
    property("Bandwidth", Form::DataRate, "bus"),
    property("Duplex", Form::Word("half, full"), "bus"),
    property("Loss", Form::Ratio, "bus"),
    property("Delay", Form::Time, "bus"),
    property("MTU", Form::Size, "bus"),
    property("Burst", Form::Time, "bus"),
    property("Datagram", Form::Size, "bus"),
    property("Data_Rate", Form::DataRate, "device"),
    property("Drivers", REFERENCES, "device"),
];

/// `Deadline`. A count or a duration also has `Deadline_Policy`, for words such as `best_available`.
pub fn policy_names(policy: Policy) -> (String, Option<String>) {
    let name = policy.name().to_title_case().replace(' ', "_");
    let for_words =
        (!matches!(policy.spec().values, Values::Kinds(_))).then(|| format!("{name}_Policy"));
    (name, for_words)
}

pub fn names() -> Vec<String> {
    let policies = Policy::ALL
        .iter()
        .map(|&policy| policy_names(policy))
        .flat_map(|(name, for_words)| [Some(name), for_words]);
    PROPERTIES
        .iter()
        .map(|property| property.name.into())
        .chain(policies.flatten())
        .collect()
}

pub fn property_set() -> String {
    let own = PROPERTIES.iter().map(|property| {
        let form = match property.form {
            Form::Word(words) => &format!("enumeration ({words})"),
            Form::Text => "aadlstring",
            Form::Texts => "list of aadlstring",
            Form::Flag => "aadlboolean",
            Form::Count => "aadlinteger",
            Form::Time => "Time",
            Form::Size => "AADL_Project::Size",
            Form::Frequency => "aadlreal units (Hz, KHz => Hz * 1000)",
            Form::DataRate => "aadlreal units Data_Rate_Units",
            Form::Ratio => "aadlreal 0.0 .. 1.0",
            Form::Other(text) => text,
        };
        format!(
            "  {}: {form} applies to ({});\n",
            property.name, property.applies_to
        )
    });
    let qos = Policy::ALL.iter().map(|&policy| {
        let words = policy
            .named_settings()
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
            .join(", ");
        let ((name, for_words), words) = (policy_names(policy), format!("enumeration ({words})"));
        let line = |name: &str, form: &str| {
            format!("  {name}: {form} applies to ({ENDPOINTS}, thread);\n")
        };
        let number = if let Values::Count = policy.spec().values {
            "aadlinteger"
        } else {
            "Time"
        };
        for_words.map_or(line(&name, &words), |for_words| {
            line(&name, number) + &line(&for_words, &words)
        })
    });
    format!(
        "property set {SET} is\n{}end {SET};\n",
        qos.chain(own).collect::<String>()
    )
}

/// For other tools. Roswright knows these without them.
pub const TOPIC_PROPERTIES: &str = "\
property set topic_properties is
  Default_Name: aadlstring applies to (port, subprogram access);
  Name: aadlstring applies to (connection);
end topic_properties;
";

pub const TEMPLATES: &str = "\
package ros
public
  thread main_loop
  end main_loop;

  thread timer
  properties
    Dispatch_Protocol => Periodic;
  end timer;

  thread publisher extends timer
  features
    msg: out event data port;
  end publisher;

  thread callback
  features
    msg: in event data port;
  end callback;

  thread call_pub
  features
    msg_in: in event data port;
    msg_out: out event data port;
  end call_pub;

  thread service_provider
  features
    srv: provides subprogram access;
  end service_provider;

  thread synchronizer
  end synchronizer;

  thread driver
  end driver;

  data tf
  end tf;
end ros;
";
