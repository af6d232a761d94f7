use crate::ast::*;
use crate::prepare::blanked;
use crate::types::parse_path;
use crate::*;

fn statements(source: &str) -> &'static [Statement] {
    let (_, statements) = parse_snippet(source).unwrap();
    statements
}

/// The lowered initializer of a variable.
fn expression(source: &str) -> &'static ExprKind {
    let file = parse_file(&format!("auto x = {source};")).unwrap();
    match &file.variables[0].variable.initializer {
        Initializer::Value(value) => &value.kind,
        _ => panic!("`{source}` is no initializer"),
    }
}

fn expand(definition: &str, call: &str) -> Option<String> {
    let file = parse_file(&format!("#define {definition}\n")).unwrap();
    expand_call(&file.macros[0], call)
}

fn names(path: &Path) -> Vec<&str> {
    path.names().collect()
}

#[test]
fn blanking_keeps_offsets_and_line_breaks() {
    assert_eq!(blanked("a /* é\nb */ c // d"), "a      \n     c     ");
}

#[test]
fn a_comment_marker_in_a_string_is_kept() {
    let source = r#"f("package://robot", R"x(/* " */)x");"#;
    assert_eq!(blanked(source), source);
}

#[test]
fn a_quote_separates_digits_only_in_a_number() {
    for code in ["f(1'000);", "f(0xFF'FF'FF);", "f(u8'a');", "case'\"':"] {
        let with_comment = format!("{code} // comment");
        assert_eq!(blanked(&with_comment).trim_end(), code);
    }
}

#[test]
fn logging_is_blanked_up_to_its_closing_parenthesis() {
    assert_eq!(blanked(r#"RCLCPP_INFO(log(), ")");"#).trim_start(), ";");
}

#[test]
fn a_visibility_macro_is_blanked_except_where_it_is_defined() {
    assert_eq!(blanked("class A_PUBLIC B;"), "class          B;");
    assert_eq!(blanked("#define A_PUBLIC x"), "#define A_PUBLIC x");
}

#[test]
fn includes_skip_comments() {
    let source = "#include <a/b.hpp>\n// #include <no.h>\n#  include \"c.h\"\n";
    assert_eq!(includes(source), ["a/b.hpp", "c.h"]);
}

#[test]
fn first_arguments_come_with_their_offsets() {
    assert_eq!(first_arguments("M( a::B, c)", "M"), [("a::B", 3)]);
}

#[test]
fn macros_stringify_paste_and_forward_arguments() {
    assert_eq!(expand("M(x) f(#x)", "M(a)").unwrap(), "f(\"a\")");
    assert_eq!(expand("M(x) x ## _pub", "M(a)").unwrap(), "a_pub");

    let variadic = "M(x, ...) x(__VA_ARGS__)";
    assert_eq!(expand(variadic, "M(f,g(1,2),3)").unwrap(), "f(g(1,2), 3)");
    assert_eq!(expand(variadic, "M(f"), None);
}

#[test]
fn types_keep_qualifiers_and_template_arguments() {
    let parsed = parse_type("const std::map<unsigned long, a::B> &");
    assert!(parsed.is_const && parsed.is_reference && !parsed.is_pointer);
    assert_eq!(names(&parsed.path), ["std", "map"]);

    let arguments = &parsed.path.0[1].arguments;
    assert_eq!(names(&arguments[0].path), ["long"]);
    assert_eq!(names(&arguments[1].path), ["a", "B"]);
}

#[test]
fn an_operator_is_one_name() {
    assert_eq!(names(&parse_path("A::operator<")), ["A", "operator<"]);
    assert_eq!(names(&parse_path("my_operator<int>")), ["my_operator"]);
}

#[test]
fn numbers_are_read_in_every_base() {
    for source in ["1'000", "0x3E8", "01750", "0b1111101000", "1000UL"] {
        assert!(matches!(expression(source), ExprKind::Integer(1000)));
    }
    assert!(matches!(expression("2.5e1f"), ExprKind::Double(25.0)));
    assert!(matches!(expression("0xFFFFFFFFFFFFFFFF"), ExprKind::Opaque));
}

#[test]
fn chrono_literals_become_seconds() {
    assert!(matches!(expression("500ms"), ExprKind::Seconds(0.5)));
    assert!(matches!(expression("2min"), ExprKind::Seconds(120.0)));
}

#[test]
fn strings_are_unescaped_unless_raw() {
    assert!(matches!(expression(r#""a\tb""#), ExprKind::Text(text) if text == "a\tb"));
    assert!(matches!(expression(r#"R"(a\t)""#), ExprKind::Text(text) if text == r"a\t"));
}

#[test]
fn a_class_has_its_scope_bases_and_instance_fields() {
    let source = "namespace a::b { class C : public rclcpp::Node { int x = 1; static int y; }; }";
    let file = parse_file(source).unwrap();

    let class = &file.classes[0];
    assert_eq!(class.scope, ["a", "b"]);
    assert_eq!(names(&class.bases[0].path), ["rclcpp", "Node"]);
    assert_eq!(class.fields.len(), 1);
    assert_eq!(file.variables[0].scope, ["a", "b", "C"]);
}

#[test]
fn enumerators_count_on_from_the_last_value() {
    let file = parse_file("enum class E { A = 5, B };").unwrap();
    let Initializer::Value(value) = &file.variables[1].variable.initializer else {
        panic!("`B` has no value");
    };
    assert!(matches!(value.kind, ExprKind::Integer(6)));
}

#[test]
fn if_zero_keeps_only_its_alternative() {
    let file = parse_file("#if 0\nint a;\n#else\nint b;\n#endif\n").unwrap();
    assert_eq!(file.variables.len(), 1);
    assert_eq!(file.variables[0].variable.name(), "b");
}

#[test]
fn a_local_with_arguments_is_no_function_declaration() {
    let Statement::Declare(variable) = &statements("Helper helper(node);")[0] else {
        panic!("nothing is declared");
    };
    assert!(matches!(&variable.initializer, Initializer::Arguments(list) if list.len() == 1));
}

#[test]
fn a_try_keeps_its_handlers() {
    let source = "try { f(); } catch (const std::exception &) { throw; } catch (...) { g(); }";
    let Statement::Try { handlers, .. } = &statements(source)[0] else {
        panic!("it is no `try`");
    };

    assert!(handlers[0].caught.contains("std::exception"));
    assert!(crate::ends_program(&handlers[0].body));
    assert!(!crate::ends_program(&handlers[1].body));
}

#[test]
fn a_directive_may_stand_inside_a_statement() {
    for source in [
        "if (a ||\n#ifdef WITH_B\n b ||\n#endif\n c) { f(); }",
        "bool d = a\n#ifdef WITH_B\n &&\n#ifdef WITH_C\n c &&\n#endif\n b\n#endif\n;",
        "if (a) { f(); }\n#ifdef WITH_B\n else if (b) { g(); }\n#endif\n else { h(); }",
        "#ifdef WITH_B\n if (b) { g(); } else\n#endif\n if (a) { f(); }",
        "#ifdef WITH_B\n if (b) { g(); }\n#else\n if (c) { g(); }\n#endif\n else { f(); }",
    ] {
        assert!(crate::parse_snippet(source).is_some(), "{source}");
    }
}

#[test]
fn unsupported_or_oversized_code_is_never_guessed() {
    assert!(matches!(statements("goto end;")[0], Statement::Broken(_)));
    assert!(parse_snippet("f(;").is_none());
    assert!(parse_file(&" ".repeat(MAX_FILE_BYTES + 1)).is_none());
}
