use crate::tests::read_package;
use crate::{Package, Placement};
use std::rc::Rc;

fn read(cmake: &str) -> Rc<Package> {
    read_package(&[("CMakeLists.txt", cmake)]).0
}

fn executables(cmake: &str) -> Vec<String> {
    read(cmake)
        .executables
        .iter()
        .map(|executable| executable.name.clone())
        .collect()
}

#[test]
fn nested_variables_expand_from_the_inside() {
    let cmake = "
        set(kind talker)
        set(talker_name chat)
        add_executable(${PROJECT_NAME}_${${kind}_name})
    ";
    assert_eq!(executables(cmake), ["demo_chat"]);
}

#[test]
fn known_condition_takes_one_branch() {
    let cmake = "
        if(WIN32 AND UNSET)
          add_executable(a)
        elseif(NOT APPLE OR UNSET)
          add_executable(b)
        else()
          add_executable(c)
        endif()
    ";
    assert_eq!(executables(cmake), ["b"]);
}

#[test]
fn unknown_condition_takes_every_branch() {
    let cmake = "
        if(FOUND_ELSEWHERE)
          add_executable(a)
        else()
          add_executable(b)
        endif()
    ";
    assert_eq!(executables(cmake), ["a", "b"]);
}

#[test]
fn list_grows_at_either_end() {
    let cmake = "
        set(joined _)
        set(names c)
        list(PREPEND names a b)
        list(APPEND names d)
        foreach(name IN LISTS names)
          set(joined ${joined}${name})
        endforeach()
        add_executable(${joined})
    ";
    assert_eq!(executables(cmake), ["_abcd"]);
}

#[test]
fn foreach_stops_at_break() {
    let cmake = "
        set(names a b c)
        foreach(name IN LISTS names)
          if(name STREQUAL c)
            break()
          endif()
          add_executable(${name})
        endforeach()
    ";
    assert_eq!(executables(cmake), ["a", "b"]);
}

#[test]
fn function_changes_only_parent_scope_variables() {
    let cmake = "
        set(first a)
        function(change)
          set(first x)
          set(second b PARENT_SCOPE)
        endfunction()
        change()
        add_executable(${first}${second})
    ";
    assert_eq!(executables(cmake), ["ab"]);
}

#[test]
fn output_name_renames_an_executable() {
    let cmake = "
        add_executable(a)
        set_target_properties(a PROPERTIES OUTPUT_NAME b)
    ";
    assert_eq!(executables(cmake), ["b"]);
}

#[test]
fn executable_goes_to_the_runtime_destination() {
    let cmake = "
        add_executable(a)
        install(TARGETS a RUNTIME DESTINATION lib/demo LIBRARY DESTINATION lib)
    ";
    assert_eq!(read(cmake).executables[0].placement, Placement::Found);
}

#[test]
fn registered_component_has_an_executable() {
    let cmake = "
        rclcpp_components_register_node(lib PLUGIN demo::Talker EXECUTABLE talker)
    ";
    assert_eq!(executables(cmake), ["talker"]);
    assert_eq!(read(cmake).component("demo::Talker").unwrap().target, "lib");
}

#[test]
fn unknown_command_leaves_the_programs_open() {
    let cmake = "
        add_robot(arm)
    ";
    assert!(read(cmake).unknown_programs.is_some());
    assert!(read("find_package(rclcpp)").unknown_programs.is_none());
}

#[test]
fn endless_recursion_is_cut_off() {
    let cmake = "
        macro(again)
          again()
        endmacro()
        again()
    ";
    let package = read(cmake);
    let gap = package.unknown_programs.as_ref().unwrap();
    assert_eq!(gap.reason, "its CMake is nested more than 64 levels deep");
}
