//! The expected results are CPython's.

use crate::stop::{Outcome, Stop};
use crate::value::{Arguments, Value};
use crate::{Host, Interpreter, Trees, with_large_stack};
use roswright_model::source::{Sources, Span};

/// A host without any library.
struct Plain<const EXPLORES: bool>;

impl<const EXPLORES: bool> Host for Plain<EXPLORES> {
    const EXPLORES: bool = EXPLORES;

    fn provides(_module: &str) -> bool {
        false
    }

    fn call(_: &mut Interpreter<Self>, _dotted: &str, _: &Arguments) -> Option<Outcome> {
        None
    }
}

/// Runs a program, and returns the `repr` of its variable `x`, or why there is none.
fn run_with(host: impl Host + Send, program: &str) -> String {
    let run = || {
        let mut sources = Sources::default();
        let packages = Default::default();
        let here = Span::whole(sources.add_binary("test"));
        let mut python = Interpreter::new(host, &mut sources, &packages, &Trees::default(), here);
        python
            .files
            .add("/test.py".as_ref(), program, python.sources);

        let x = python
            .run_file("/test.py")
            .map(|module| module.local("x").unwrap_or(Value::None));
        match x.and_then(|x| python.repr(&x)) {
            Ok(text) => text,
            Err(Stop::Gap(_)) => "unknown".into(),
            Err(Stop::Raise(class, _)) => class.to_string(),
            Err(Stop::Fatal(limit)) => limit.rule.name.into(),
        }
    };
    with_large_stack(run).unwrap()
}

fn run(program: &str) -> String {
    run_with(Plain::<false>, program)
}

fn explore(program: &str) -> String {
    run_with(Plain::<true>, program)
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        let program = format!("import json, math, os, pathlib\nx = {expression}");
        assert_eq!(run(&program), *expected, "{expression}");
    }
}

#[test]
fn arithmetic() {
    check(&[
        ("-7 // 2, -7 % 2, 7 / 2, 2 ** -1", "(-4, 1, 3.5, 0.5)"),
        (
            "-1.5 % 1, 1e-7, round(2.5), round(2.675, 2)",
            "(0.5, 1e-07, 2, 2.67)",
        ),
        ("1 / 0", "ZeroDivisionError"),
        ("2 ** 64", "unknown"),
    ]);
}

#[test]
fn floats_keep_their_last_digit_and_their_sign() {
    check(&[
        ("1 // 0.1, -1 // 3.0, 0.0 // -1", "(9.0, -1.0, -0.0)"),
        ("1.0 % -1, -1.0 % 1, divmod(7, -2)", "(-0.0, 0.0, (-4, -1))"),
        ("round(1250, -2), round(1351.0, -2)", "(1200, 1400.0)"),
        (
            "int('1_0'), int('ff', 16), float(' 1_0.5 ')",
            "(10, 255, 10.5)",
        ),
        ("int('1' * 30)", "unknown"),
        ("0.0 ** -1", "ZeroDivisionError"),
    ]);
}

#[test]
fn math() {
    check(&[
        ("math.log(8, 2), math.hypot(2, 3, 6)", "(3.0, 7.0)"),
        ("math.pow(2, 3), math.trunc(-1.5)", "(8.0, -1)"),
        (
            "math.isclose(0.1 + 0.2, 0.3), math.gcd(12, 18)",
            "(True, 6)",
        ),
        ("math.fsum([0.1] * 10), math.prod([2, 3])", "(1.0, 6)"),
        ("math.sqrt(-1)", "ValueError"),
        ("math.exp(1000)", "OverflowError"),
    ]);
}

#[test]
fn formatting() {
    check(&[
        ("'%g %g %.2e' % (1e-5, 120.0, 1234)", "'1e-05 120 1.23e+03'"),
        ("'%-3d|%.1s|% d' % (1, 'ab', 2)", "'1  |a| 2'"),
        ("f'{100.0:.3} {1.0:.3} {0.25:.0%}'", "'1e+02 1.0 25%'"),
        ("f'{3:03d}|{\"a\":*^4}|{1.5:+.2f}'", "'003|*a**|+1.50'"),
        ("'%s:%3d%%' % ('a', 7)", "'a:  7%'"),
        ("'{{{0}}} {k!r}'.format(1, k='v')", "\"{1} 'v'\""),
    ]);
}

#[test]
fn strings_and_paths() {
    check(&[
        (
            "'a/b/c'.rsplit('/', 1), 'ab'.rpartition('/')",
            "(['a/b', 'c'], ('', '', 'ab'))",
        ),
        (
            "'//a/'.strip('/'), 'äb'.find('b'), '-1'.zfill(3)",
            "('a', 1, '-01')",
        ),
        (
            "os.path.split('/a'), os.path.splitext('a/.b.c')",
            "(('/', 'a'), ('a/.b', '.c'))",
        ),
        ("str(pathlib.Path('a/./b').with_suffix('.c'))", "'a/b.c'"),
    ]);
}

#[test]
fn json_and_attributes_by_name() {
    check(&[
        (
            "json.dumps({1: (None, True, 1e-7)})",
            r#"'{"1": [null, true, 1e-07]}'"#,
        ),
        ("json.dumps('é\"')", r#"'"\\u00e9\\""'"#),
        ("getattr(os.path, 'basename')('a/b')", "'b'"),
        ("getattr('a', 'b', 1)", "unknown"),
    ]);
}

#[test]
fn containers() {
    check(&[
        (
            "[1, 2, 3, 4][::-2], 'abc'[-2:], [][::-1]",
            "([4, 2], 'bc', [])",
        ),
        (
            "sorted(['bb', 'a', 'cc'], key=len, reverse=True)",
            "['bb', 'cc', 'a']",
        ),
        ("{k: v for k, v in zip('ab', range(5)) if v}", "{'b': 1}"),
        (
            "{1, 2} == {2, 1}, {'a': 1} == {'a': 1.0}, (1, 2) < (1, 3)",
            "(True, True, True)",
        ),
        ("{}['a']", "KeyError"),
    ]);
}

#[test]
fn super_follows_the_order_of_the_bases() {
    let program = "
class A:
    def f(self): return 'A'
class B(A):
    def f(self): return 'B' + super().f()
class C(A):
    def f(self): return 'C' + super().f()
class D(B, C): pass
x = D().f()";

    assert_eq!(run(program), "'BCA'");
}

#[test]
fn a_skipped_statement_makes_only_its_targets_unknown() {
    let program = "import socket\nx = y = 1\nif socket.gethostname():\n    ";

    assert_eq!(run(&format!("{program}x = 2")), "unknown");
    assert_eq!(run(&format!("{program}y = 2")), "1");
}

#[test]
fn an_explored_branch_keeps_what_it_does_not_change() {
    let program = "import socket\nx = 1\nif socket.gethostname():\n    ";

    assert_eq!(explore(&format!("{program}x = 1")), "1");
    assert_eq!(explore(&format!("{program}x = 2")), "unknown");
}

#[test]
fn a_limit_ends_what_would_not_end() {
    assert_eq!(run("def f(): f()\nf()"), "too-large");
    assert_eq!(run("x = 'a' * 10 ** 12"), "too-large");
}

#[test]
fn regular_expressions() {
    for (expression, expected) in [
        (
            r"re.compile('^(.*)_a.yaml$').search('b_a.yaml').groups()",
            "('b',)",
        ),
        (
            r"re.match('b', 'ab'), re.fullmatch('a|ab', 'ab')[0]",
            "(None, 'ab')",
        ),
        (
            r"re.search(r'(?P<n>\d+)(x)?', 'v12').group('n', 2)",
            "('12', None)",
        ),
        (
            r"re.sub(r'(a)(b)?', r'\2\g<1>$', 'ab a a', count=2)",
            "'ba$ a$ a'",
        ),
        (r"re.sub('<.*?>', '', 'é<\n>b', flags=re.S | re.M)", "'éb'"),
        (r"re.sub('(?i)A', lambda m: m.group() * 2, 'ab')", "'aab'"),
        (r"re.sub('.*', 'x', 'ab')", "'xx'"),
        (r"re.split(r'(,)\s*', 'a, b,c', 1)", "['a', ',', 'b,c']"),
        (
            r"re.findall(r'(\w)=(\d)?', 'a=1 b=')",
            "[('a', '1'), ('b', '')]",
        ),
        (r"re.findall(r'[]&[]|\<', 'a[&]<')", "['[', '&', ']', '<']"),
        (r"re.findall(re.escape('a. b'), 'a. b ax b')", "['a. b']"),
    ] {
        let program = format!("import re\nx = {expression}");
        assert_eq!(run(&program), expected, "{expression}");
    }
}

#[test]
fn a_regular_expression_with_another_meaning_is_unknown() {
    for arguments in [
        r"'a$', 'a\n'",
        r"r'\w', 'é'",
        "'a*+a', 'aa'",
        "'a(?=b)', 'ab'",
        "'a{1, 2}', 'a'",
        "'b*', 'ab'",
        "'a b', 'ab', re.X",
    ] {
        let program = format!("import re\nx = re.findall({arguments})");
        assert_eq!(run(&program), "unknown", "{arguments}");
    }
}

#[test]
fn installed_messages_are_known_by_name() {
    let root = tempfile::tempdir().unwrap();
    let installed = root.path().join("site-packages");
    std::fs::create_dir_all(installed.join("a_msgs/msg")).unwrap();
    std::fs::write(installed.join("a_msgs/__init__.py"), "own = 1").unwrap();
    std::fs::write(installed.join("a_msgs/msg/__init__.py"), "1 / 0").unwrap();

    let program = format!(
        "import sys\nsys.path.append('{}')\n\
         import a_msgs.msg\nfrom a_msgs.msg import A\n\
         x = len([A.CONSTANT, a_msgs.msg.A]) + a_msgs.own",
        installed.display()
    );
    assert_eq!(run(&program), "3");
}

#[test]
fn a_statement_that_is_left_out_makes_an_attribute_unknown_to_the_caller() {
    let program = "
import absent
class Builder:
    robot = {}
    def load(self):
        if absent.condition():
            self.robot = {'a': 1}
        self.name = 'n'
builder = Builder()
builder.load()
";

    assert_eq!(run(&format!("{program}x = builder.robot")), "unknown");
    assert_eq!(run(&format!("{program}x = builder.name")), "'n'");
}
