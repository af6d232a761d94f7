use super::*;
use crate::fixture::{Fixture, TALKER_AND_LISTENER};

fn picture(model: &str) -> Picture {
    let fixture = Fixture::new(model);
    Picture::new(
        &fixture.analysis(),
        &fixture.diagnostics(),
        &Options::default(),
    )
}

#[test]
fn edges_follow_the_data() {
    let expected = r#"flowchart LR
  v0["/talker"]
  v1["/listener"]
  v2(["/chatter"])
  v0 --> v2
  v2 --> v1
  classDef fault stroke:#d1242f,stroke-width:2px
"#;
    assert_eq!(mermaid(&picture(TALKER_AND_LISTENER)), expected);
}

#[test]
fn a_fault_between_endpoints_marks_their_edges_and_the_topic() {
    let picture = picture(&TALKER_AND_LISTENER.replace("rate: 10 Hz", "qos: sensor_data"));

    assert!(picture.edges.iter().all(|edge| edge.faults == [0]));
    assert_eq!(picture.vertices[2].faults, [0]);
    assert!(picture.vertices[0].faults.is_empty());
}

#[test]
fn a_topic_is_drawn_with_its_publisher_and_empty_hosts_are_left_out() {
    let picture = picture(
        "node Talker { publish chatter: std_msgs/String }
         system Robot { host spare, host pc, instance talker: Talker { on: pc } }",
    );

    assert_eq!(picture.groups.len(), 1);
    assert_eq!(picture.groups[0].label, "pc");
    assert!(
        picture
            .vertices
            .iter()
            .all(|vertex| vertex.group == Some(0))
    );
}

#[test]
fn each_format_escapes_labels() {
    let mut picture = picture(TALKER_AND_LISTENER);
    picture.vertices[0].label = r#"<"&"#.into();

    assert!(dot(&picture).contains(r#"label="<\"&amp;""#));
    assert!(mermaid(&picture).contains("#60;#34;#38;"));
    assert!(svg(&picture, &[]).unwrap().contains(r#">&lt;"&amp;<"#));
}

#[test]
fn a_huge_picture_is_not_laid_out() {
    let mut picture = picture(TALKER_AND_LISTENER);
    picture.edges.resize_with(2001, || Edge {
        from: 0,
        to: 2,
        is_call: false,
        faults: Vec::new(),
    });

    let error = svg(&picture, &[]).unwrap_err().to_string();
    assert!(error.contains("with 2001 edges is too large"));
}
