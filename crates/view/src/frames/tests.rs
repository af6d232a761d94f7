use super::*;
use crate::fixture::Fixture;

const ROBOT: &str = r#"
    node Drive { broadcast pose { parent: "odom", child: "base_link" } }
    node Mount { broadcast laser { parent: "base_link", child: "laser", static: true } }
    system Robot { instance drive: Drive, instance mount: Mount }"#;

fn picture(model: &str) -> FramePicture {
    let fixture = Fixture::new(model);
    FramePicture::new(fixture.graph(), &fixture.diagnostics(), &Focus::default())
}

#[test]
fn a_child_is_indented_under_its_parent() {
    let expected = "\
3 frames on /tf
  odom
    base_link  /drive
      laser  /mount, static
";
    assert_eq!(
        text(Fixture::new(ROBOT).graph(), &Focus::default()),
        expected
    );
}

#[test]
fn a_loop_is_listed_once() {
    let fixture = Fixture::new(&ROBOT.replace(r#"child: "laser""#, r#"child: "odom""#));
    let expected = "\
2 frames on /tf
  base_link
    odom  /mount, static
      base_link  /drive
";
    assert_eq!(text(fixture.graph(), &Focus::default()), expected);
}

#[test]
fn only_the_clashing_transforms_are_marked() {
    let model = ROBOT.replace("instance mount", "instance filter: Drive, instance mount");
    let expected = r#"flowchart LR
  v0["base_link"]:::fault
  v1["laser"]
  v2["odom"]
  v0 -->|"/mount"| v1
  v2 -.->|"/drive"| v0
  v2 -.->|"/filter"| v0
  linkStyle 1 stroke:#d1242f,stroke-width:2px
  linkStyle 2 stroke:#d1242f,stroke-width:2px
  classDef fault stroke:#d1242f,stroke-width:2px
"#;
    assert_eq!(mermaid(&picture(&model)), expected);
}

#[test]
fn each_format_escapes_the_names_of_frames() {
    let picture = picture(&ROBOT.replace(r#""laser""#, r#""<\"&|""#));

    assert!(dot(&picture).contains(r#"label="<\"&amp;|""#));
    assert!(mermaid(&picture).contains("#60;#34;#38;#124;"));
    assert!(svg(&picture, &[]).unwrap().contains(r#">&lt;"&amp;|<"#));
}

#[test]
fn a_system_without_frames_has_an_empty_picture() {
    let picture = picture("node A { }\nsystem S { instance a: A }");
    assert!(svg(&picture, &[]).unwrap().ends_with("</svg>\n"));
}
