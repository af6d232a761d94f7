use super::print_model;
use crate::test_support::lower_valid;
use roswright_model::output_file::OutputFile;

fn print(text: &str) -> Vec<OutputFile> {
    let model = lower_valid(text);
    print_model(&model.systems[0], &model.library)
}

#[test]
fn a_model_in_printed_form_comes_back_unchanged() {
    let text = r#"qos shallow { depth: 1 }

/// Filters scans.
external node Filter {
  package: "filters"
  param gain: float64 = 0.5 { range: 0.0 .. 1.0 }
  subscribe scan: sensor_msgs/msg/LaserScan { qos: sensor_data, publishes: clean, reads: [] }
  publish clean: sensor_msgs/msg/LaserScan { name: "~/scan", qos: shallow }
  timer tick { period: 100 ms, cost: 1 ms .. 2 ms }
}

system Rover {
  host base { cores: 4 }
  instance filter: Filter { on: base, params: { gain: 0.25 } }
  topic "/scan" { writers: single }
}
"#;
    assert_eq!(print(text), [OutputFile::new("rover.rw", text)]);
}

#[test]
fn subsystems_are_flattened_and_connections_become_remaps() {
    let OutputFile { text, .. } = print(
        r#"external node N { publish a: p/T }
           system Inner { instance n: N, connect "b": n.a -> [] }
           system Outer { instance i: Inner { namespace: "x" } }"#,
    )
    .remove(0);
    let instance = r#"instance i_n: N { name: "n", namespace: "/x", remap: { "/x/a": "/x/b" } }"#;
    assert!(text.contains(instance), "{text}");
}

#[test]
fn interfaces_go_to_a_file_of_their_package() {
    let OutputFile { name, text } =
        print("package p\nservice S { response { ok: bool } }\nsystem A").remove(1);
    assert_eq!(name, "p_interfaces.rw");
    assert_eq!(
        text,
        "package p { interfaces: \"p_interfaces\" }\n\nservice S { response { ok: bool } }\n"
    );
}
