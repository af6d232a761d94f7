"""What is read from the source of a C++ node, and from the CMake that builds it."""

import pytest
from support.workspace import CPP_INCLUDES, SourceWorkspace, block, cpp_main, cpp_node, launch_xml

SOURCE = "src/demo/src/robot.cpp"


@pytest.fixture
def workspace(tmp_path):
    return SourceWorkspace(tmp_path)


def launch(workspace, source, *settings):
    workspace.cpp_package("demo", {"robot": source})
    workspace.launch("demo", *settings)


def test_each_kind_of_endpoint_is_found_with_its_line(workspace):
    aliases = """
        using Trigger = std_srvs::srv::Trigger;
        typedef example_interfaces::action::Fibonacci Fibonacci;
    """
    constructor = """
        auto chatter = create_publisher<String>("chatter", 10);
        auto image = this->create_subscription<sensor_msgs::msg::Image>("/image", 10, [](auto) {});
        auto reset = create_service<Trigger>("~/reset", [](auto, auto) {});
        auto start = create_client<Trigger>("start");
        auto count = rclcpp_action::create_server<Fibonacci>(this, "count", nullptr, nullptr, nullptr);
        auto recount = rclcpp_action::create_client<Fibonacci>(this, "recount");
    """
    launch(workspace, cpp_node(constructor, before=aliases))

    graph = workspace.graph()
    publisher = graph.publishers["/chatter"]
    assert publisher["type"] == "std_msgs/msg/String"
    assert publisher["certain"]
    assert (publisher["file"], publisher["line"]) == (SOURCE, workspace.line_of(SOURCE, "create_publisher"))

    assert graph.subscriptions["/image"]["type"] == "sensor_msgs/msg/Image"
    assert graph.servers["/robot/reset"]["type"] == "std_srvs/srv/Trigger"
    assert list(graph.clients) == ["/start"]
    assert graph.action_servers["/count"]["type"] == "example_interfaces/action/Fibonacci"
    assert list(graph.action_clients) == ["/recount"]
    assert graph.nodes["/robot"]["complete"]


@pytest.mark.parametrize(
    "name",
    [
        "TOPIC_MACRO",
        "topics::kScan",
        "topic_",
        "kClassTopic",
        'kSide + "/scan"',
        '"left/" "scan"',
        "topic_.c_str()",
        "scan_topic(kSide)",
        "stream.str()",
    ],
)
def test_a_name_is_followed_through_constants_members_and_strings(workspace, name):
    constants = """
        #define TOPIC_MACRO "left/scan"
        namespace topics { constexpr char kScan[] = "left/scan"; }
        const std::string kSide = "left";
    """
    constructor = f"""
        std::stringstream stream;
        stream << kSide << "/scan";
        auto publisher = create_publisher<String>({name}, 10);
    """
    members = """
        static constexpr const char * kClassTopic = "left/scan";
        std::string topic_{"left/scan"};
        std::string scan_topic(const std::string & side) const { return side + "/scan"; }
    """
    launch(workspace, cpp_node(constructor, before=constants, members=members))

    assert list(workspace.graph().publishers) == ["/left/scan"]


@pytest.mark.parametrize("read", ['side_ = get_parameter("side").as_string();', 'get_parameter("side", side_);'])
@pytest.mark.parametrize(
    ("settings", "topic"), [("", "/front/scan"), ('<param name="side" value="rear"/>', "/rear/scan")]
)
def test_a_name_is_computed_from_the_launched_parameter(workspace, read, settings, topic):
    constructor = f"""
        declare_parameter<std::string>("side", "front");
        {read}
        auto publisher = create_publisher<String>(side_ + "/scan", 10);
    """
    launch(workspace, cpp_node(constructor, members="std::string side_;"), settings)

    assert list(workspace.graph().publishers) == [topic]


def test_a_loop_gives_an_endpoint_for_each_turn(workspace):
    constructor = """
        for (const auto & side : declare_parameter("sides", std::vector<std::string>{"front"})) {
          publishers_.push_back(create_publisher<String>(side, 10));
        }
        for (int index = 0; index < 2; ++index) {
          publishers_.push_back(create_publisher<String>("wheel" + std::to_string(index), 10));
        }
    """
    members = "std::vector<rclcpp::Publisher<String>::SharedPtr> publishers_;"
    launch(workspace, cpp_node(constructor, members=members), '<param name="sides" value="left,right" value-sep=","/>')

    assert set(workspace.graph().publishers) == {"/left", "/right", "/wheel0", "/wheel1"}


def test_a_base_class_and_a_helper_are_followed_into_another_package(workspace):
    cmake = """
        add_library(common src/monitored.cpp)
        target_include_directories(common PUBLIC include)
        install(DIRECTORY include/ DESTINATION include)
        ament_export_libraries(common)
    """
    header = """
        namespace common {
        class Monitored : public rclcpp::Node {
        public:
          explicit Monitored(const std::string & name);
          rclcpp::Publisher<String>::SharedPtr heartbeat_;
        };

        template<typename Message>
        auto advertise(rclcpp::Node & node, const std::string & topic) {
          return node.create_publisher<Message>(topic, 1);
        }
        }
    """
    library = """
        #include "common/monitored.hpp"
        common::Monitored::Monitored(const std::string & name) : Node(name) {
          heartbeat_ = create_publisher<String>("~/heartbeat", 1);
        }
    """
    program = """
        #include <common/monitored.hpp>
        struct Arm : common::Monitored {
          Arm() : Monitored("arm") { auto image = common::advertise<sensor_msgs::msg::Image>(*this, "image"); }
        };
    """
    workspace.cmake_package("common", cmake)
    workspace.write("src/common/include/common/monitored.hpp", CPP_INCLUDES + block(header))
    workspace.write("src/common/src/monitored.cpp", block(library))
    workspace.cpp_package("demo", {"robot": block(program) + cpp_main("Arm")}, depends=["common"])
    workspace.launch("demo")

    graph = workspace.graph()
    assert graph.publishers["/arm/heartbeat"]["file"] == "src/common/src/monitored.cpp"
    assert graph.publishers["/image"]["type"] == "sensor_msgs/msg/Image"
    assert graph.nodes["/arm"]["complete"]


def test_cmake_variables_globs_and_output_names_are_followed(workspace):
    cmake = """
        set(target ${PROJECT_NAME}_node)
        file(GLOB sources src/*.cpp)
        add_executable(${target} ${sources})
        set_target_properties(${target} PROPERTIES OUTPUT_NAME robot)
        install(TARGETS ${target} RUNTIME DESTINATION lib/${PROJECT_NAME})
    """
    workspace.cmake_package("demo", cmake)
    workspace.write(SOURCE, cpp_node('auto publisher = create_publisher<String>("chatter", 10);'))
    workspace.launch("demo")

    assert list(workspace.graph().publishers) == ["/chatter"]
    assert workspace.check().faults == []


def write_component(workspace):
    cmake = """
        add_library(talker SHARED src/talker.cpp)
        rclcpp_components_register_node(talker PLUGIN "demo::Talker" EXECUTABLE robot)
        install(TARGETS talker LIBRARY DESTINATION lib)
    """
    source = """
        namespace demo {
        struct Talker : rclcpp::Node {
          explicit Talker(const rclcpp::NodeOptions & options) : Node("talker", options) {
            publisher_ = create_publisher<String>("chatter", 10);
          }
          rclcpp::Publisher<String>::SharedPtr publisher_;
        };
        }
        #include <rclcpp_components/register_node_macro.hpp>
        RCLCPP_COMPONENTS_REGISTER_NODE(demo::Talker)
    """
    workspace.cmake_package("demo", cmake)
    workspace.write("src/demo/src/talker.cpp", CPP_INCLUDES + block(source))


def launch_in_container(workspace, plugin):
    container = launch_xml(
        '<node_container pkg="rclcpp_components" exec="component_container" name="container" namespace="">',
        f'<composable_node pkg="demo" plugin="{plugin}" name="loaded" namespace="front"/>',
        "</node_container>",
    )
    workspace.bringup({"robot.launch.xml": container}, depends=["demo", "rclcpp_components"])


def test_a_component_is_read_from_its_registered_class(workspace):
    write_component(workspace)
    launch_in_container(workspace, "demo::Talker")

    assert workspace.graph().publishers["/front/chatter"]["node"] == "/front/loaded"
    assert workspace.check().faults == []


def test_a_component_is_also_a_program(workspace):
    write_component(workspace)
    workspace.launch("demo")

    assert workspace.graph().publishers["/chatter"]["node"] == "/talker"


def test_a_component_that_is_not_registered_is_an_error(workspace):
    write_component(workspace)
    launch_in_container(workspace, "Talker")

    assert workspace.check(status=1).faults == ["plugin-missing"]


@pytest.mark.parametrize(
    ("qos", "expected"),
    [
        ("7", ("reliable", "volatile", 7)),
        ("rclcpp::SensorDataQoS()", ("best_effort", "volatile", 5)),
        ("rclcpp::SensorDataQoS().reliable().keep_last(2)", ("reliable", "volatile", 2)),
        ("rclcpp::QoS(rclcpp::KeepLast(1)).transient_local()", ("reliable", "transient_local", 1)),
        ("rclcpp::QoS(rclcpp::KeepLast(4), rmw_qos_profile_sensor_data)", ("best_effort", "volatile", 4)),
        ("changed", ("best_effort", "volatile", 3)),
    ],
)
def test_qos_is_read(workspace, qos, expected):
    constructor = f"""
        rclcpp::QoS changed(3);
        changed.reliability(RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT);
        auto publisher = create_publisher<String>("chatter", {qos});
    """
    launch(workspace, cpp_node(constructor))

    found = workspace.graph().publishers["/chatter"]["qos"]
    assert (found["reliability"], found["durability"], found["depth"]) == expected


def test_a_copy_of_a_qos_profile_changes_alone(workspace):
    constructor = """
        rclcpp::QoS original(3);
        auto copy = original;
        copy.best_effort();
        auto publisher = create_publisher<String>("chatter", original);
    """
    launch(workspace, cpp_node(constructor))

    assert workspace.graph().publishers["/chatter"]["qos"]["reliability"] == "reliable"


@pytest.mark.parametrize(
    ("allowed", "reliability", "faults"),
    [
        ("rclcpp::QosOverridingOptions::with_default_policies()", "best_effort", []),
        ("rclcpp::QosOverridingOptions({rclcpp::QosPolicyKind::Reliability})", "best_effort", []),
        ("rclcpp::QosOverridingOptions({rclcpp::QosPolicyKind::Depth})", "reliable", ["qos-override"]),
    ],
)
def test_a_qos_override_applies_only_where_the_code_allows_it(workspace, allowed, reliability, faults):
    constructor = f"""
        rclcpp::PublisherOptions options;
        options.qos_overriding_options = {allowed};
        auto publisher = create_publisher<String>("chatter", 10, options);
    """
    override = '<param name="qos_overrides./chatter.publisher.reliability" value="best_effort"/>'
    launch(workspace, cpp_node(constructor), override)

    assert workspace.graph().publishers["/chatter"]["qos"]["reliability"] == reliability
    assert workspace.check().faults == faults


def test_a_lifecycle_node_has_the_endpoints_of_its_transitions(workspace):
    program = """
        struct Robot : rclcpp_lifecycle::LifecycleNode {
          Robot() : LifecycleNode("robot") { declare_parameter("topic", "chatter"); }
          CallbackReturn on_configure(const rclcpp_lifecycle::State &) override {
            publisher_ = create_publisher<String>(get_parameter("topic").as_string(), 10);
            return CallbackReturn::SUCCESS;
          }
          rclcpp_lifecycle::LifecyclePublisher<String>::SharedPtr publisher_;
        };
    """
    main = cpp_main("Robot", spin="rclcpp::spin(node->get_node_base_interface());")
    launch(workspace, CPP_INCLUDES + block(program) + main)

    graph = workspace.graph()
    assert graph.nodes["/robot"]["managed"]
    assert "/chatter" in graph.publishers


def test_message_filters_make_subscriptions(workspace):
    constructor = """
        left_.subscribe(this, "left", rmw_qos_profile_sensor_data);
        auto right = std::make_shared<message_filters::Subscriber<String>>(this, "right");
    """
    launch(workspace, cpp_node(constructor, members="message_filters::Subscriber<sensor_msgs::msg::Image> left_;"))

    subscriptions = workspace.graph().subscriptions
    assert subscriptions["/left"]["type"] == "sensor_msgs/msg/Image"
    assert subscriptions["/left"]["qos"]["reliability"] == "best_effort"
    assert subscriptions["/right"]["qos"]["reliability"] == "reliable"


def test_image_transport_makes_image_and_camera_info_endpoints(workspace):
    constructor = """
        auto camera = image_transport::create_camera_publisher(this, "camera/image");
        auto mask = image_transport::create_subscription(this, "mask", [](auto) {}, "raw", rmw_qos_profile_sensor_data);
    """
    launch(workspace, cpp_node(constructor))

    graph = workspace.graph()
    assert graph.publishers["/camera/image"]["type"] == "sensor_msgs/msg/Image"
    assert graph.publishers["/camera/camera_info"]["type"] == "sensor_msgs/msg/CameraInfo"
    assert graph.subscriptions["/mask"]["qos"]["reliability"] == "best_effort"


def test_tf2_makes_endpoints(workspace):
    constructor = """
        auto buffer = std::make_unique<tf2_ros::Buffer>(get_clock());
        auto listener = std::make_shared<tf2_ros::TransformListener>(*buffer, this);
        auto moving = std::make_unique<tf2_ros::TransformBroadcaster>(*this);
        auto fixed = std::make_shared<tf2_ros::StaticTransformBroadcaster>(this);
    """
    launch(workspace, cpp_node(constructor))

    graph = workspace.graph("--plumbing")
    assert set(graph.subscriptions) == {"/tf", "/tf_static"}
    assert graph.publishers["/tf"]["qos"]["durability"] == "volatile"
    assert graph.publishers["/tf_static"]["qos"]["durability"] == "transient_local"
    assert graph.nodes["/robot"]["complete"]


def test_declared_parameters_have_types_and_defaults(workspace):
    constructor = """
        declare_parameter<double>("rate", 10);
        declare_parameter("wheels", 4);
        declare_parameter("driven", rclcpp::ParameterValue(true));
        declare_parameter("port", rclcpp::ParameterType::PARAMETER_STRING);
    """
    launch(workspace, cpp_node(constructor))

    node = workspace.graph().nodes["/robot"]
    assert node["declared_parameters"] == {"rate": "float64", "wheels": "int64", "driven": "bool", "port": "string"}
    assert node["parameters"]["wheels"] == 4


@pytest.mark.parametrize(
    ("name", "value", "faults", "status"),
    [
        ("gain", "1.0", [], 0),
        ("gain", "1.5", ["parameter-range"], 1),
        ("gain", "1", ["parameter-type"], 1),
        ("gian", "1.0", ["parameter-unknown"], 0),
    ],
)
def test_launched_values_are_checked_against_the_declaration(workspace, name, value, faults, status):
    constructor = """
        rcl_interfaces::msg::FloatingPointRange range;
        range.from_value = 0.0;
        range.to_value = 1.0;
        rcl_interfaces::msg::ParameterDescriptor descriptor;
        descriptor.floating_point_range.push_back(range);
        declare_parameter("gain", 0.5, descriptor);
    """
    launch(workspace, cpp_node(constructor), f'<param name="{name}" value="{value}"/>')

    assert workspace.check(status=status).faults == faults


def test_a_parameter_that_is_read_and_not_declared_is_an_error(workspace):
    launch(workspace, cpp_node('auto rate = get_parameter("rate").as_double();'))

    (finding,) = workspace.check(status=1).of_rule("parameter-undeclared")
    assert finding["line"] == workspace.line_of(SOURCE, "get_parameter")


def test_an_endpoint_under_an_unknown_condition_is_not_certain(workspace):
    constructor = """
        if (std::filesystem::exists("/dev/ttyUSB0")) {
          auto serial = create_publisher<String>("serial", 10);
        } else {
          auto simulated = create_publisher<String>("simulated", 10);
        }
        auto always = create_publisher<String>("always", 10);
    """
    launch(workspace, cpp_node(constructor))

    certain = {name: publisher["certain"] for name, publisher in workspace.graph().publishers.items()}
    assert certain == {"/serial": False, "/simulated": False, "/always": True}


@pytest.mark.parametrize(("debug", "expected"), [("true", {"/debug": True}), ("false", {})])
def test_a_launched_parameter_decides_a_condition(workspace, debug, expected):
    constructor = 'if (declare_parameter("debug", false)) { auto debug = create_publisher<String>("debug", 10); }'
    launch(workspace, cpp_node(constructor), f'<param name="debug" value="{debug}"/>')

    assert {name: publisher["certain"] for name, publisher in workspace.graph().publishers.items()} == expected


@pytest.mark.parametrize(
    "unknown", ["vendor::attach(this);", "auto other = create_publisher<String>(vendor::topic(), 1);"]
)
def test_what_is_not_understood_makes_the_node_incomplete(workspace, unknown):
    launch(workspace, cpp_node(f'{unknown}\nauto known = create_publisher<String>("known", 10);'))

    graph = workspace.graph()
    assert not graph.nodes["/robot"]["complete"]
    assert list(graph.publishers) == ["/known"]

    (note,) = workspace.check().of_rule("node-incomplete")
    assert (note["file"], note["line"]) == (SOURCE, workspace.line_of(SOURCE, unknown))


@pytest.mark.parametrize(
    ("wait", "group", "threads", "deadlocks"),
    [
        ("reply.get();", "nullptr", "Single", True),
        ("reply.get();", "nullptr", "Multi", True),
        ("reply.get();", "group_", "Single", True),
        ("reply.get();", "group_", "Multi", False),
        ("", "nullptr", "Single", False),
    ],
)
def test_a_blocking_call_needs_its_own_group_and_thread(workspace, wait, group, threads, deadlocks):
    constructor = f"""
        group_ = create_callback_group(rclcpp::CallbackGroupType::MutuallyExclusive);
        client_ = create_client<std_srvs::srv::Trigger>("reset", rclcpp::ServicesQoS(), {group});
        timer_ = create_wall_timer(1s, std::bind(&Robot::tick, this));
    """
    members = f"""
        void tick() {{
          auto reply = client_->async_send_request(std::make_shared<std_srvs::srv::Trigger::Request>());
          {wait}
        }}
        rclcpp::CallbackGroup::SharedPtr group_;
        rclcpp::Client<std_srvs::srv::Trigger>::SharedPtr client_;
        rclcpp::TimerBase::SharedPtr timer_;
    """
    spin = f"""
        rclcpp::executors::{threads}ThreadedExecutor executor;
        executor.add_node(node);
        executor.spin();
    """
    launch(workspace, cpp_node(constructor, members=members, spin=spin))

    report = workspace.check(status=1 if deadlocks else 0)
    assert report.faults == (["callback-deadlock"] if deadlocks else [])


def test_qos_that_unknown_code_may_change_is_unknown(workspace):
    constructor = """
        rclcpp::QoS qos(1);
        vendor::tune(qos);
        auto publisher = create_publisher<String>("x", qos);
    """
    launch(workspace, cpp_node(constructor))

    assert workspace.graph().publishers["/x"]["qos"]["reliability"] is None
