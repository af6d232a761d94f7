//! The property sets and packages that a model can use without declaring them.
//!
//! The reader and the exporter share these tables.

use heck::ToTitleCase;
use roswright_model::qos::{Policy, Values};

/// The name of Roswright's property set.
pub const ROS_PROPERTIES: &str = "ros_properties";
/// The name of the property set that names topics.
pub const TOPIC_PROPERTIES: &str = "topic_properties";
/// The name of the package of thread templates.
pub const ROS_PACKAGE: &str = "ros";
/// The name of the standard package of scalar data types.
pub const BASE_TYPES_PACKAGE: &str = "Base_Types";

/// The classifiers of `Base_Types`, each with its ROS type. An export uses the first that matches.
pub const BASE_TYPES: [(&str, &str); 17] = [
    ("Boolean", "bool"),
    ("Character", "char"),
    ("String", "string"),
    ("Integer_8", "int8"),
    ("Integer_16", "int16"),
    ("Integer_32", "int32"),
    ("Integer_64", "int64"),
    ("Unsigned_8", "uint8"),
    ("Unsigned_16", "uint16"),
    ("Unsigned_32", "uint32"),
    ("Unsigned_64", "uint64"),
    ("Float_32", "float32"),
    ("Float_64", "float64"),
    ("Integer", "int64"),
    ("Natural", "uint64"),
    ("Float", "float64"),
    ("Unsigned", "uint64"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum PropertyType {
    String,
    StringList,
    /// Holds the literals, with commas between them.
    Enumeration(&'static str),
    Boolean,
    Integer,
    Time,
    Size,
    Frequency,
    DataRate,
    Ratio,
    /// References and records, which have their own readers. Holds the AADL type.
    Custom(&'static str),
}

impl PropertyType {
    fn to_aadl(self) -> String {
        let text = match self {
            Self::Enumeration(literals) => return format!("enumeration ({literals})"),
            Self::String => "aadlstring",
            Self::StringList => "list of aadlstring",
            Self::Boolean => "aadlboolean",
            Self::Integer => "aadlinteger",
            Self::Time => "Time",
            Self::Size => "AADL_Project::Size",
            Self::Frequency => "aadlreal units (Hz, KHz => Hz * 1000)",
            Self::DataRate => "aadlreal units Data_Rate_Units",
            Self::Ratio => "aadlreal 0.0 .. 1.0",
            Self::Custom(text) => text,
        };
        text.into()
    }
}

pub struct PropertyDefinition {
    pub name: &'static str,
    pub value_type: PropertyType,
    applies_to: &'static str,
}

const fn property(
    name: &'static str,
    value_type: PropertyType,
    applies_to: &'static str,
) -> PropertyDefinition {
    PropertyDefinition {
        name,
        value_type,
        applies_to,
    }
}

const ENDPOINTS: &str = "port, subprogram access";

const REFERENCES: PropertyType = PropertyType::Custom("list of reference");
const TOPIC_RECORDS: PropertyType = PropertyType::Custom(
    "list of record (Name: aadlstring; Writers: enumeration (single); \
     Through: list of reference; Require: list of aadlstring;)",
);
const PATH_RECORDS: PropertyType = PropertyType::Custom(
    "list of record (Name: aadlstring; Sources: list of reference; \
     Sinks: list of reference; Bound: aadlstring;)",
);
const REMAP_RECORDS: PropertyType =
    PropertyType::Custom("list of record (Old_Name: aadlstring; New_Name: aadlstring;)");
const CALLBACK_GROUP_RECORDS: PropertyType = PropertyType::Custom(
    "list of record (Name: aadlstring; Kind: enumeration (exclusive, reentrant);)",
);

/// The properties of `ros_properties`, except those of [`QosProperties`].
///
/// One whose name in lower case is a setting of the `.rw` language means the same as that setting.
pub const PROPERTIES: &[PropertyDefinition] = &[
    property("Identifier", PropertyType::String, "all"),
    // Packages.
    property("Package_Name", PropertyType::String, "package, process"),
    property("Description", PropertyType::String, "package"),
    property("Version", PropertyType::String, "package"),
    property("License", PropertyType::String, "package"),
    property("Maintainer", PropertyType::String, "package"),
    property("Email", PropertyType::String, "package"),
    property("Depends", PropertyType::StringList, "package"),
    property("Interfaces", PropertyType::String, "package"),
    property("Starter", PropertyType::String, "package"),
    property("Allow", PropertyType::StringList, "all"),
    // Systems.
    property(
        "Distro",
        PropertyType::Enumeration("foxy, galactic, humble, iron, jazzy, kilted, lyrical, rolling"),
        "system",
    ),
    property(
        "Middleware",
        PropertyType::Enumeration("fastdds, cyclonedds"),
        "system",
    ),
    property(
        "Language",
        PropertyType::Enumeration("python, cpp"),
        "system, process",
    ),
    property("Partial", PropertyType::Boolean, "system, process"),
    property("Heartbeat", PropertyType::Time, "system, bus"),
    property("Startup", PropertyType::Time, "system"),
    property(
        "Overseer_Host",
        PropertyType::Custom("reference (processor)"),
        "system",
    ),
    property("On_Failure", REFERENCES, "event port"),
    property("On_Critical_Failure", PropertyType::Boolean, "event port"),
    property("Topics", TOPIC_RECORDS, "system"),
    property("Paths", PATH_RECORDS, "system"),
    // Connections.
    property("Writers", PropertyType::Enumeration("single"), "connection"),
    property("Through", REFERENCES, "connection"),
    property("Require", PropertyType::StringList, "connection"),
    property("Blocking", PropertyType::Boolean, "connection"),
    // Nodes.
    property("Namespace", PropertyType::String, "system, process"),
    property("Domain", PropertyType::Integer, "system, process"),
    property("Critical", PropertyType::Boolean, "system, process"),
    property("Intra_Process", PropertyType::Boolean, "system, process"),
    property("Node_Name", PropertyType::String, "process"),
    property("Container", PropertyType::String, "process"),
    property("Remaps", REMAP_RECORDS, "process"),
    property("External", PropertyType::Boolean, "process"),
    property("Executable", PropertyType::String, "process"),
    property("Plugin", PropertyType::String, "process"),
    property("Default_Node_Name", PropertyType::String, "process"),
    property(
        "Lifecycle",
        PropertyType::Enumeration("plain, managed"),
        "process",
    ),
    property("Threads", PropertyType::Integer, "process"),
    property("Waits_For", REFERENCES, "process"),
    property("Callback_Groups", CALLBACK_GROUP_RECORDS, "process"),
    // Callbacks.
    property(
        "Callback_Group",
        PropertyType::String,
        "thread, subprogram access",
    ),
    property("Reads", REFERENCES, "thread"),
    property("Slop", PropertyType::Time, "thread"),
    // Endpoints.
    property("Profile", PropertyType::String, ENDPOINTS),
    property("Name_Parameter", PropertyType::String, ENDPOINTS),
    property("Rate", PropertyType::Frequency, "port"),
    property("Once", PropertyType::Boolean, "port"),
    property("Size", PropertyType::Size, "port"),
    property("Parent", PropertyType::String, "port, data access"),
    property("Child", PropertyType::String, "port, data access"),
    property("Static", PropertyType::Boolean, "port"),
    // Messages, services and actions.
    property(
        "ROS_Type",
        PropertyType::String,
        "data, subprogram, feature",
    ),
    property("Default_Value", PropertyType::String, "data, feature"),
    property("Is_Constant", PropertyType::Boolean, "data, feature"),
    property("Is_Action", PropertyType::Boolean, "subprogram"),
    // Hardware.
    property("Cores", PropertyType::Integer, "processor"),
    property("Bandwidth", PropertyType::DataRate, "bus"),
    property("Duplex", PropertyType::Enumeration("half, full"), "bus"),
    property("Loss", PropertyType::Ratio, "bus"),
    property("Delay", PropertyType::Time, "bus"),
    property("MTU", PropertyType::Size, "bus"),
    property("Burst", PropertyType::Time, "bus"),
    property("Datagram", PropertyType::Size, "bus"),
    property("Data_Rate", PropertyType::DataRate, "device"),
    property("Drivers", REFERENCES, "device"),
];

/// The properties of `ros_properties` that set one QoS policy.
pub struct QosProperties {
    /// Such as `Reliability` or `Deadline`.
    pub name: String,
    /// Such as `Deadline_Policy`. An AADL property cannot take both numbers and literals, so a
    /// count or a duration has this second one for literals such as `best_available`.
    pub literal_name: Option<String>,
}

impl QosProperties {
    pub fn of(policy: Policy) -> Self {
        let name = policy.name().to_title_case().replace(' ', "_");
        let literal_name = match policy.spec().values {
            Values::Kinds(_) => None,
            Values::Count | Values::Duration => Some(format!("{name}_Policy")),
        };
        QosProperties { name, literal_name }
    }
}

/// The names of all the properties of `ros_properties`.
pub fn ros_property_names() -> Vec<String> {
    let mut names: Vec<String> = PROPERTIES
        .iter()
        .map(|property| property.name.into())
        .collect();

    for &policy in Policy::ALL {
        let properties = QosProperties::of(policy);
        names.push(properties.name);
        names.extend(properties.literal_name);
    }
    names
}

/// The property set `ros_properties`. It is exported for other AADL tools, and never read.
pub fn ros_properties_text() -> String {
    let mut text = format!("property set {ROS_PROPERTIES} is\n");
    for &policy in Policy::ALL {
        text += &qos_definitions(policy);
    }
    for property in PROPERTIES {
        let value_type = property.value_type.to_aadl();
        text += &definition(property.name, &value_type, property.applies_to);
    }
    text + &format!("end {ROS_PROPERTIES};\n")
}

fn qos_definitions(policy: Policy) -> String {
    let applies_to = format!("{ENDPOINTS}, thread");
    let settings = policy.named_settings();
    let literals: Vec<String> = settings.iter().map(ToString::to_string).collect();
    let enumeration = format!("enumeration ({})", literals.join(", "));

    let QosProperties { name, literal_name } = QosProperties::of(policy);
    let Some(literal_name) = literal_name else {
        return definition(&name, &enumeration, &applies_to);
    };

    let number_type = match policy.spec().values {
        Values::Count => PropertyType::Integer,
        _ => PropertyType::Time,
    };
    definition(&name, &number_type.to_aadl(), &applies_to)
        + &definition(&literal_name, &enumeration, &applies_to)
}

fn definition(name: &str, value_type: &str, applies_to: &str) -> String {
    format!("  {name}: {value_type} applies to ({applies_to});\n")
}

/// The property set `topic_properties`. It is exported for other AADL tools, and never read.
pub const TOPIC_PROPERTIES_TEXT: &str = "\
property set topic_properties is
  Default_Name: aadlstring applies to (port, subprogram access);
  Name: aadlstring applies to (connection);
end topic_properties;
";

/// The package `ros`, with a thread type for each kind of callback. It is exported for other AADL
/// tools. The reader goes by the names of the types alone.
pub const ROS_PACKAGE_TEXT: &str = "\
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
