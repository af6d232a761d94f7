//! Containers, algorithms, streams and helpers that names and profiles pass through.

use super::{names, node, node_with_members, only_node, read};
use roswright_model::qos::Kind;

#[test]
fn a_set_and_a_map_keep_one_item_for_each_key() {
    let node = node(
        r#"std::set<std::string> topics; topics.insert("a"); topics.insert("a"); topics.emplace("b");
        for (const auto & topic : topics) { advertise(topic); }
        std::map<std::string, std::string> named; named.insert({"key", "c"}); named.emplace("key", "d");
        for (const auto & [key, topic] : named) { advertise(topic); }"#,
    );
    assert_eq!(names(&node), ["a", "b", "c"]);
}

#[test]
fn a_stream_splits_a_text() {
    let node = node(
        r#"std::stringstream words(" a  b "); std::string word;
        while (words >> word) { advertise(word); }
        std::istringstream items("c,d");
        while (std::getline(items, word, ',')) { advertise(word); }"#,
    );
    assert_eq!(names(&node), ["a", "b", "c", "d"]);
}

#[test]
fn algorithms_work_on_whole_containers() {
    let node = node(
        r#"std::vector<std::string> first{"a"}, second{"b/c"};
        first.insert(first.end(), second.begin(), second.end());
        if (std::find(first.begin(), first.end(), "z") != first.end()) { advertise("never"); }
        if (first == second) { advertise("never"); }
        for (auto topic : first) { std::replace(topic.begin(), topic.end(), '/', '_'); advertise(topic); }"#,
    );
    assert_eq!(names(&node), ["a", "b_c"]);
}

#[test]
fn names_are_printed_and_matched() {
    let node = node(
        r#"advertise(uFormat("image%d_%s", 2, "raw"));
        if (fnmatch("i*u*", "imu", 0) == 0) { advertise("imu"); }
        if (fnmatch("g*s", "imu", 0) == 0) { advertise("never"); }"#,
    );
    assert_eq!(names(&node), ["image2_raw", "imu"]);
}

#[test]
fn an_endpoint_tells_its_full_name() {
    let node = node(
        r#"auto input = create_publisher<Text>("scan", 1);
        advertise(std::string(input->get_topic_name()) + "/filtered");"#,
    );
    assert_eq!(names(&node), ["scan", "/scan/filtered"]);
}

#[test]
fn a_function_is_found_in_the_namespace_of_its_argument() {
    let code = r#"
        namespace util {
        class Base : public rclcpp::Node { public: Base() : Node("talker") {} };
        template<typename T> void advertise(T node) { node->template create_publisher<Text>("a", 1); }
        }
        class Talker : public util::Base { public: Talker() { advertise(this); } };
        int main() { Talker talker; }"#;
    assert_eq!(names(&only_node(read(code))), ["a"]);
}

#[test]
fn a_class_that_derives_from_a_profile_is_one() {
    let node = node_with_members(
        r#"create_publisher<Text>("map", Latched());"#,
        "class Latched : public rclcpp::QoS { public: Latched() : rclcpp::QoS(1) { this->transient_local(); } };",
    );
    assert!(node.ports[0].profile.qos.is(Kind::TransientLocal));
}

#[test]
fn a_definition_may_repeat_the_namespace_around_it() {
    let code = r#"
        namespace demo {
        class Talker : public rclcpp::Node { public: Talker() : Node("talker") { start(); } void start(); };
        void demo::Talker::start() { create_publisher<Text>("a", 1); }
        }
        int main() { demo::Talker talker; }"#;
    assert_eq!(names(&only_node(read(code))), ["a"]);
}

#[test]
fn a_constant_is_found_through_using() {
    let code = r#"
        namespace topics { const std::string SCAN = "scan"; }
        using topics::SCAN;
        int main() { rclcpp::Node::make_shared("talker")->create_publisher<Text>(SCAN, 1); }"#;
    assert_eq!(names(&only_node(read(code))), ["scan"]);
}

#[test]
fn words_from_the_command_line_remap_nothing_more() {
    let names_with = |word: &str| {
        let code = format!(
            r#"int main(int argc, char ** argv) {{
              std::vector<std::string> words;
              for (int i = 1; i < argc; ++i) {{ words.push_back({word}); }}
              rclcpp::Node::make_shared("talker", rclcpp::NodeOptions().arguments(words))->create_publisher<Text>("odom", 1);
            }}"#
        );
        names(&only_node(read(&code)))
    };

    assert_eq!(names_with("argv[i]"), ["odom"]);
    assert_eq!(names_with("translated(argv[i])"), ["unknown"]);
}
