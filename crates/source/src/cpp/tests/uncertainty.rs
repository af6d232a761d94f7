//! What is not known must be reported as such. `unseen` stands for any code whose source is not available.

use super::{gap, names, node, node_with_members, only_node, read};

#[test]
fn an_unknown_condition_takes_both_branches() {
    let node = node(
        r#"
        if (unseen()) advertise("then"); else advertise("otherwise");
        advertise("after");"#,
    );

    assert_eq!(names(&node), ["then?", "otherwise?", "after"]);
}

#[test]
fn a_variable_keeps_only_what_the_branches_agree_on() {
    let node = node(
        r#"
        std::string same = "a";
        std::string changed = "b";
        if (unseen()) { same = "a"; changed = "c"; }
        advertise(same);
        advertise(changed);"#,
    );

    assert_eq!(names(&node), ["a", "unknown"]);
}

#[test]
fn an_early_return_makes_only_the_rest_of_its_function_conditional() {
    let node = node_with_members(
        r#"helper(); advertise("after");"#,
        r#"void helper() { if (unseen()) return; advertise("rest"); }"#,
    );

    assert_eq!(names(&node), ["rest?", "after"]);
}

#[test]
fn an_error_check_leaves_the_rest_certain() {
    let node = only_node(read(
        r#"
        int main() {
          auto node = rclcpp::Node::make_shared("talker");
          if (unseen()) return 1;
          if (unseen()) throw std::runtime_error("no device");
          node->create_publisher<Text>("chatter", 1);
        }"#,
    ));

    assert_eq!(names(&node), ["chatter"]);
}

#[test]
fn a_decisive_operand_settles_a_condition() {
    let node = node(
        r#"
        if (unseen() && false) advertise("never");
        if (unseen() || true) advertise("always");"#,
    );

    assert_eq!(names(&node), ["always"]);
}

#[test]
fn a_loop_of_unknown_length_loses_its_counter() {
    let node =
        node(r#"for (int i = 0; i < unseen(); ++i) advertise("joint" + std::to_string(i));"#);

    assert_eq!(names(&node), ["joint0?", "unknown?"]);
}

#[test]
fn an_item_that_may_have_been_added_is_conditional() {
    let node = node(
        r#"
        std::vector<std::string> topics;
        if (unseen()) topics.push_back("extra");
        for (auto topic : topics) advertise(topic);"#,
    );

    assert_eq!(names(&node), ["extra?"]);
}

#[test]
fn a_callback_distrusts_the_flags_of_set_up_but_not_its_names() {
    let node = node_with_members(
        "create_wall_timer(1s, [this]() { if (is_ready_) advertise(topic_); });",
        r#"bool is_ready_ = false; std::string topic_ = "late";"#,
    );

    assert_eq!(names(&node), ["late?"]);
}

#[test]
fn a_function_that_escapes_may_be_called() {
    let node = node(r#"unseen([this]() { advertise("later"); });"#);

    assert_eq!(names(&node), ["later?"]);
}

#[test]
fn a_variable_that_escapes_by_address_becomes_unknown() {
    let node = node(
        r#"
        std::string by_value = "kept";
        std::string by_address = "lost";
        unseen(by_value, &by_address);
        advertise(by_value);
        advertise(by_address);"#,
    );

    assert_eq!(names(&node), ["kept", "unknown"]);
}

#[test]
fn a_node_that_escapes_is_incomplete() {
    assert_eq!(
        gap(&node("vendor::attach(this);")),
        Some("it is handed to `vendor::attach`, whose source is not at hand")
    );
    assert_eq!(
        gap(&node("vendor::attach(get_node_clock_interface());")),
        None
    );
}

#[test]
fn an_endpoint_on_an_unknown_object_may_belong_to_any_node() {
    let node = node(r#"unseen()->create_publisher<Text>("chatter", 1);"#);

    assert_eq!(
        gap(&node),
        Some("it is not known on which node `create_publisher` is called")
    );
}

#[test]
fn recursion_under_an_unknown_condition_ends() {
    let node = node_with_members(
        r#"search(); advertise("after");"#,
        "void search() { if (unseen()) search(); }",
    );

    assert_eq!(names(&node), ["after"]);
    assert_eq!(gap(&node), None);
}

#[test]
fn endless_recursion_is_reported() {
    // The limit on nesting needs more stack than a test's thread has.
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    let read_gap =
        || gap(&node_with_members("again();", "void again() { again(); }")).map(String::from);

    let reason = thread.spawn(read_gap).unwrap().join().unwrap();
    assert_eq!(
        reason.as_deref(),
        Some("this is nested, or calls itself, more than 1000 levels deep")
    );
}

#[test]
fn a_continue_inside_a_switch_makes_the_rest_of_the_loop_uncertain() {
    let after_switch = |switch: &str| {
        let code = format!(
            r#"for (int i = 0; i < 1; ++i) {{ {switch} advertise("a"); }} advertise("b");"#
        );
        names(&node(&code))
    };

    let known_case = "switch (i) { case 0: if (unseen()) continue; }";
    let unknown_case = "switch (unseen()) { case 0: continue; }";
    let both_unknown = "switch (unseen()) { case 0: if (unseen()) continue; }";
    for switch in [known_case, unknown_case, both_unknown] {
        assert_eq!(after_switch(switch), ["a?", "b"], "{switch}");
    }

    let only_break = "switch (unseen()) { case 0: if (unseen()) break; }";
    assert_eq!(after_switch(only_break), ["a", "b"]);
}
