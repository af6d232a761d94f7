//! Inputs for the snapshots of the rules that no model can break.

/// A rule whose explanation holds no model, with files and a command that fire it.
pub struct Fixture {
    pub rule: &'static str,
    pub command: &'static str,
    pub files: &'static [(&'static str, &'static str)],
}

// The files of a package `p` with one C++ program.
const MANIFEST: (&str, &str) = (
    "package.xml",
    "<package format='3'><name>p</name><depend>rclcpp</depend><depend>std_msgs</depend>\n\
     <export><build_type>ament_cmake</build_type></export></package>",
);
const BUILD_FILE: (&str, &str) = (
    "CMakeLists.txt",
    "project(p)\nadd_executable(talker talker.cpp)\n\
     install(TARGETS talker DESTINATION lib/p)\n\
     install(DIRECTORY launch DESTINATION share/p)\nament_package()\n",
);
const LAUNCH_FILE: (&str, &str) = (
    "launch/a.launch.xml",
    "<launch><node pkg='p' exec='talker'/></launch>",
);
const TALKER: (&str, &str) = (
    "talker.cpp",
    r#"#include <rclcpp/rclcpp.hpp>
int main() {
  auto node = std::make_shared<rclcpp::Node>("talker");
  auto chatter = node->create_publisher<std_msgs::msg::String>("chatter", 10);
  node->declare_parameter("rate", 10);
  rclcpp::spin(node);
}
"#,
);

pub const FIXTURES: &[Fixture] = &[
    Fixture {
        rule: "bad-interface",
        command: "check m.rw --path .",
        files: &[
            (
                "m.rw",
                "node A { publish a: geo/Point }\nsystem S { instance a: A }",
            ),
            ("geo/msg/Point.msg", "int33 x\n"),
        ],
    },
    Fixture {
        rule: "type-version-skew",
        command: "check m.rw --path one --path two",
        files: &[
            (
                "m.rw",
                "node A { publish a: geo/Point }\nsystem S { instance a: A }",
            ),
            ("one/geo/msg/Point.msg", "int32 x\n"),
            ("two/geo/msg/Point.msg", "int64 x\n"),
        ],
    },
    // Every fixture gets `cut.mcap`, which is the first half of a stored recording.
    Fixture {
        rule: "recording",
        command: "check cut.mcap",
        files: &[],
    },
    Fixture {
        rule: "model-drift",
        command: "check m.rw @/tests/stored/recording-1",
        files: &[(
            "m.rw",
            "node A { publish chatter: std_msgs/Int32 }\nsystem S { instance a: A }",
        )],
    },
    Fixture {
        rule: "node-undescribed",
        command: "check a.launch.xml",
        files: &[("a.launch.xml", "<launch><node pkg='p' exec='e'/></launch>")],
    },
    Fixture {
        rule: "bad-description",
        command: "check a.nodl.yaml",
        files: &[(
            "a.nodl.yaml",
            "nodl_version: 2\nparameters:\n  speed: {type: quick}\n",
        )],
    },
    Fixture {
        rule: "aadl-left-out",
        command: "check a.aadl",
        files: &[(
            "a.aadl",
            "package P public\nsystem S end S;\nsystem implementation S.i\n\
             subcomponents\n  a: process Other::A.i;\nend S.i;\nend P;\n",
        )],
    },
    Fixture {
        rule: "launch-invalid",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><node pkg='p' exec='e' if='maybe'/></launch>",
        )],
    },
    Fixture {
        rule: "launch-file-missing",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><include file='absent.launch.xml'/></launch>",
        )],
    },
    Fixture {
        rule: "launch-package-absent",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><include file='$(find-pkg-share p)/b.xml'/></launch>",
        )],
    },
    Fixture {
        rule: "launch-argument",
        command: "check a.launch.xml",
        files: &[("a.launch.xml", "<launch><arg name='robot'/></launch>")],
    },
    Fixture {
        rule: "launch-unresolved",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><node pkg='p' exec='$(command whoami)'/></launch>",
        )],
    },
    Fixture {
        rule: "launch-process",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><executable cmd='gz sim'/></launch>",
        )],
    },
    Fixture {
        rule: "parameter-file-unmatched",
        command: "check a.launch.xml",
        files: &[
            (
                "a.launch.xml",
                "<launch><node pkg='p' exec='e' name='fusion' namespace='front'>\n\
                 <param from='p.yaml'/>\n</node></launch>",
            ),
            ("p.yaml", "fusion:\n  ros__parameters:\n    rate: 5\n"),
        ],
    },
    Fixture {
        rule: "cannot-generate",
        command: "generate m.rw -o out",
        files: &[("m.rw", "node A { }\nsystem S { instance a: A }")],
    },
    Fixture {
        rule: "not-generated",
        command: "generate m.rw -o out",
        files: &[(
            "m.rw",
            "package p\nexternal node A { }\nsystem S { instance a: A }",
        )],
    },
    Fixture {
        rule: "parameter-file-invalid",
        command: "check a.launch.xml",
        files: &[
            (
                "a.launch.xml",
                "<launch><node pkg='p' exec='e' name='a'><param from='p.yaml'/></node></launch>",
            ),
            (
                "p.yaml",
                "a:\n  ros__parameters:\n    footprint: [[0, 0], [1, 1]]\n",
            ),
        ],
    },
    Fixture {
        rule: "description-drift",
        command: "check launch/a.launch.xml a.rw",
        files: &[
            MANIFEST,
            BUILD_FILE,
            LAUNCH_FILE,
            TALKER,
            (
                "a.rw",
                "package p\nexternal node Talker {\n  executable: \"talker\"\n  \
                 publish chatter: std_msgs/Int32\n}\n",
            ),
        ],
    },
    Fixture {
        rule: "file-not-installed",
        command: "check",
        files: &[
            MANIFEST,
            BUILD_FILE,
            TALKER,
            (
                "config/p.yaml",
                "talker:\n  ros__parameters:\n    rate: 5\n",
            ),
            (
                "launch/a.launch.xml",
                "<launch><node pkg='p' exec='talker'>\n\
                 <param from='$(find-pkg-share p)/config/p.yaml'/>\n</node></launch>",
            ),
        ],
    },
    Fixture {
        rule: "arguments-invalid",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><node pkg='tf2_ros' exec='static_transform_publisher'\n\
             args='0 0 0 0 0 0 map odom 100'/></launch>",
        )],
    },
    Fixture {
        rule: "executable-missing",
        command: "check",
        files: &[
            MANIFEST,
            BUILD_FILE,
            TALKER,
            (
                "launch/a.launch.xml",
                "<launch><node pkg='p' exec='taker'/></launch>",
            ),
        ],
    },
    Fixture {
        rule: "plugin-missing",
        command: "check",
        files: &[
            MANIFEST,
            BUILD_FILE,
            TALKER,
            (
                "launch/a.launch.xml",
                "<launch><load_composable_node target='/container'>\n\
                 <composable_node pkg='p' plugin='p::Talker' name='talker'/>\n\
                 </load_composable_node></launch>",
            ),
        ],
    },
    Fixture {
        rule: "dependency-undeclared",
        command: "check",
        files: &[
            MANIFEST,
            BUILD_FILE,
            TALKER,
            (
                "launch/a.launch.xml",
                "<launch><node pkg='joy' exec='joy_node'/></launch>",
            ),
        ],
    },
    Fixture {
        rule: "qos-override",
        command: "check",
        files: &[
            MANIFEST,
            BUILD_FILE,
            TALKER,
            (
                "launch/a.launch.xml",
                "<launch><node pkg='p' exec='talker'>\n\
                 <param name='qos_overrides./chatter.publisher.reliability' value='best_effort'/>\n\
                 </node></launch>",
            ),
        ],
    },
    Fixture {
        rule: "node-incomplete",
        command: "check a.py",
        files: &[(
            "a.py",
            "import rclpy, camera\nnode = rclpy.create_node('a')\ncamera.attach(node)\n",
        )],
    },
    Fixture {
        rule: "file-unread",
        command: "check --notes",
        files: &[
            MANIFEST,
            BUILD_FILE,
            TALKER,
            ("other/package.xml", "<package><name>other</package>"),
        ],
    },
    Fixture {
        rule: "parameter-undeclared",
        command: "check a.py",
        files: &[(
            "a.py",
            "import rclpy\nnode = rclpy.create_node('a')\n\
             node.declare_parameter('rate', 1)\nnode.get_parameter('rat')\n",
        )],
    },
    Fixture {
        rule: "parameter-redeclared",
        command: "check a.py",
        files: &[(
            "a.py",
            "import rclpy\nnode = rclpy.create_node('a')\n\
             node.declare_parameter('rate', 1)\nnode.declare_parameter('rate', 2)\n",
        )],
    },
    Fixture {
        rule: "source-invalid",
        command: "check a.py",
        files: &[("a.py", "import rclpy\nnode = rclpy.create_node('a'\n")],
    },
];
