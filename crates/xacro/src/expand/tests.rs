//! What the reference cannot be asked: locations, gaps and limits. `tests/test_xacro.py` compares the text.

use super::*;
use roswright_model::command::Word;
use roswright_model::robot::TagPart;

struct Run {
    sources: Sources,
    expansion: Expansion,
}

impl Run {
    fn new(body: &str) -> Run {
        Run::with(body, &[], |_| {})
    }

    /// The argument `secret` is given, and not known.
    fn with(body: &str, files: &[(&str, &str)], change: impl FnOnce(&mut Invocation)) -> Run {
        let folder = tempfile::tempdir().unwrap();
        let main = format!("<robot name='r' xmlns:xacro='x'>{body}</robot>");
        for (name, text) in files.iter().chain([&("r.xacro", main.as_str())]) {
            std::fs::write(folder.path().join(name), text).unwrap();
        }

        let mut sources = Sources::default();
        let span = Span::whole(sources.add_text("launch", ""));
        let mut invocation = Invocation::new(folder.path().join("r.xacro"), span);
        invocation
            .arguments
            .insert("secret".into(), Word { text: None, span });
        change(&mut invocation);

        let run = || {
            let workspace = Workspace {
                sources: &mut sources,
                packages: &Packages::default(),
                builds: &Builds::default(),
                written: None,
            };
            expand(&invocation, workspace)
        };
        let expansion = roswright_python::with_large_stack(run).unwrap();
        Run { sources, expansion }
    }

    fn written(&self, span: Span) -> &str {
        &self.sources.text(span.file).unwrap()[span.range()]
    }

    #[track_caller]
    fn root(&self) -> &Tag {
        let root = self.expansion.root.as_ref();
        root.unwrap_or_else(|| panic!("{:?}", self.expansion.findings))
    }

    fn child_names(&self) -> Vec<&str> {
        self.root()
            .children
            .iter()
            .map(|child| child.name.as_str())
            .collect()
    }

    #[track_caller]
    fn fault(&self) -> &Diagnostic {
        &self.expansion.findings[0]
    }
}

#[test]
fn a_value_points_at_where_it_is_written() {
    let body = r#"
        <xacro:arg name="a" default="from_default"/>
        <xacro:property name="p" value="from_property"/>
        <xacro:property name="y" value="${xacro.load_yaml('y.yaml')}"/>
        <xacro:macro name="m" params="name prefix:=''"><link name="${prefix}${name}"/></xacro:macro>
        <xacro:m name="from_call"/>
        <xacro:m name="${p if 1 else ''}"/>
        <xacro:m name="$(arg a)"/>
        <xacro:m name="${y.links[0]}"/>
        <xacro:m name="b" prefix="a_"/>"#;
    let run = Run::with(body, &[("y.yaml", "links: [from_yaml]")], |_| {});

    let links = run.root().children.iter();
    let written: Vec<&str> = links
        .map(|link| run.written(link.attributes[0].span))
        .collect();
    assert_eq!(
        written,
        [
            "from_call",
            "from_property",
            "from_default",
            "from_yaml",
            "${prefix}${name}"
        ]
    );
}

#[test]
fn a_text_points_past_its_white_space() {
    let run = Run::new("<xacro:property name='p' value='a/B'/><plugin>\n ${p}\n</plugin>");
    let plugin = &run.root().children[0];

    assert_eq!(plugin.text, "a/B");
    assert_eq!(run.written(plugin.text_span), "a/B");
}

#[test]
fn a_fault_shows_the_calls_that_lead_to_it() {
    let parts = "<r xmlns:xacro='x'><xacro:macro name='wheel' params='radius'>\
                 <a b='0 ${raduis} 0'/></xacro:macro></r>";
    let body = "<xacro:include filename='p.xacro'/>\
                <xacro:macro name='axle'><xacro:wheel radius='1'/></xacro:macro><xacro:axle/>";
    let run = Run::with(body, &[("p.xacro", parts)], |_| {});

    let places: Vec<&str> = run
        .fault()
        .labels
        .iter()
        .map(|label| run.written(label.span))
        .collect();
    assert_eq!(
        places,
        ["${raduis}", "<xacro:wheel radius='1'/>", "<xacro:axle/>"]
    );
    assert_eq!(run.fault().help.as_deref(), Some("did you mean `radius`?"));
}

#[test]
fn an_absent_package_leaves_out_only_what_needs_it() {
    let run = Run::new(
        "<xacro:include filename='$(find camera)/d.xacro'/><link name='a'/>\
         <xacro:camera/><mesh file='$(find camera)/m.stl' size='${camera_size}' scale='1'/>",
    );
    let mesh = &run.root().children[1];

    assert_eq!(run.child_names(), ["link", "mesh"]);
    assert_eq!(mesh.attributes.len(), 1);
    assert!(run.root().gap_in(&TagPart::Content).is_some());

    let unknown = &run.expansion.unknowns[0];
    assert_eq!(unknown.kind, UnknownKind::Package);
    assert_eq!(run.written(unknown.cause.span), "$(find camera)");
}

#[test]
fn an_unknown_condition_makes_unknown_what_it_defines() {
    let run = Run::new(
        "<xacro:property name='a' value='1'/><xacro:property name='b' value='2'/>\
         <xacro:macro name='m'><xacro:property name='c' value='3' scope='parent'/></xacro:macro>\
         <xacro:if value='$(arg secret)'><xacro:property name='a' value='0'/><xacro:m/></xacro:if>\
         <x a='${a}' b='${b}' c='${c}'/>",
    );
    let known: Vec<_> = run.root().children[0]
        .attributes
        .iter()
        .map(|it| &it.name)
        .collect();

    assert_eq!(known, ["b"]);
    assert!(run.root().gaps.is_empty(), "the condition holds no content");
    assert_eq!(run.expansion.unknowns[0].kind, UnknownKind::Argument);
}

#[test]
fn a_gap_hides_no_fault_that_it_cannot_explain() {
    let run = Run::new("<xacro:if value='$(arg secret)'><link/></xacro:if>${missing}");

    assert_eq!(run.fault().message, "`missing` is not defined");
}

#[test]
fn an_unknown_value_that_is_not_used_leaves_the_result_whole() {
    let run = Run::new("<xacro:property name='a' value='$(arg secret)' lazy_eval='false'/><x/>");

    assert_eq!(run.child_names(), ["x"]);
    assert!(run.expansion.incomplete.is_none());
}

#[test]
fn a_missing_file_is_a_fault_only_near_the_input() {
    let near = Run::with(
        "<xacro:include filename='weel.xacro'/>",
        &[("wheel.xacro", "<r/>")],
        |_| {},
    );
    let far = Run::new("<xacro:include filename='/etc/no_such_robot/extras.xacro'/>");

    assert_eq!(
        near.fault().help.as_deref(),
        Some("did you mean `wheel.xacro`?")
    );
    assert!(far.expansion.findings.is_empty() && far.expansion.incomplete.is_some());
}

#[test]
fn an_empty_argument_may_give_way_to_the_default() {
    let text_with = |ignores_empty_arguments| {
        let run = Run::with(
            "<xacro:arg name='a' default='d'/>$(arg a)",
            &[],
            |invocation| {
                let empty = Word {
                    text: Some(String::new()),
                    span: invocation.span,
                };
                invocation.arguments.insert("a".into(), empty);
                invocation.ignores_empty_arguments = ignores_empty_arguments;
            },
        );
        run.root().text.clone()
    };

    assert_eq!(text_with(true), "d");
    assert_eq!(text_with(false), "");
}

#[test]
fn a_plain_urdf_need_not_please_python() {
    let body = "<!-- a -- b --><gazebo><sensor:camera/></gazebo>";
    let plain = Run::with(body, &[], |invocation| invocation.may_be_plain = true);

    assert_eq!(plain.child_names(), ["gazebo"]);
    assert!(Run::new(body).expansion.root.is_none());
}

#[test]
fn what_goes_to_stderr_is_kept() {
    let run = Run::new("<xacro:property name='pi' value='3'/>${range(1)[0]}${python.range(1)[0]}");
    let messages: Vec<&str> = run
        .expansion
        .stderr
        .iter()
        .map(|it| it.name.as_str())
        .collect();

    assert_eq!(
        messages,
        [
            "redefining global symbol: pi",
            "`range()` is deprecated; write `python.range()`"
        ]
    );
}

#[test]
fn what_would_not_end_is_refused_at_a_limit() {
    let repeat = |content: &str| {
        format!("<xacro:macro name='m' params='s'>{content}</xacro:macro><xacro:m s='x'/>")
    };
    let twice = "<xacro:m s='${s}x'/>".repeat(2);

    for (body, limit) in [
        (repeat("<xacro:m s='x'/>"), "500 levels"),
        (repeat("<a><xacro:m s='x'/></a>"), "128 levels"),
        (repeat("<xacro:m s='${s}${s}'/>"), "steps"),
        (
            repeat(&format!(
                "<xacro:if value='${{40 > len(s)}}'>${{'y' * 99999}}{twice}</xacro:if>"
            )),
            "32 MiB",
        ),
        ("<xacro:include filename='r.xacro'/>".into(), "100 levels"),
    ] {
        let run = Run::new(&body);

        assert_eq!(run.fault().rule.name, "too-large");
        assert!(
            run.fault().message.contains(limit),
            "{}",
            run.fault().message
        );
    }
}
