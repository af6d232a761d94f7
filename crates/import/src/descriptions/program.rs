//! What the build files of a package say about one of its programs.

use roswright_launch::{LaunchedNode, Program};
use roswright_model::source::Span;
use roswright_packages::{Code, Package};

/// The code of a program, and where its package declares it.
pub struct DeclaredCode {
    pub code: Code,
    pub span: Span,
}

pub fn code_of(package: &Package, program: &Program) -> Option<DeclaredCode> {
    match program {
        Program::Executable(name) => package.executable(name).map(|executable| DeclaredCode {
            code: executable.code.clone(),
            span: executable.span,
        }),
        Program::Plugin(class) => package.component(class).map(|component| DeclaredCode {
            code: Code::Component {
                class: class.clone(),
                target: component.target.clone(),
                // The container picks the executor.
                threads: None,
            },
            span: component.span,
        }),
    }
}

/// The CMake target that holds a program.
pub fn target_of<'p>(package: &'p Package, program: &Program) -> Option<&'p str> {
    match program {
        Program::Plugin(class) => Some(&package.component(class)?.target),
        Program::Executable(name) => match &package.executable(name)?.code {
            Code::Main { target } | Code::Component { target, .. } => Some(target),
            _ => None,
        },
    }
}

/// The executable of a component, or the component of an executable.
/// `rclcpp_components_register_node` makes both from one class.
pub fn counterpart_of(package: &Package, program: &Program) -> Option<Program> {
    package.executables.iter().find_map(|executable| {
        let Code::Component { class, .. } = &executable.code else {
            return None;
        };
        match program {
            Program::Plugin(wanted) if wanted == class => {
                Some(Program::Executable(executable.name.clone()))
            }
            Program::Executable(wanted) if *wanted == executable.name => {
                Some(Program::Plugin(class.clone()))
            }
            _ => None,
        }
    })
}

/// A program as `ros2 run` starts it, with no name, remap or parameter.
pub fn run_alone(span: Span, package: Option<String>, program: Program) -> LaunchedNode {
    LaunchedNode {
        is_launched: false,
        ..LaunchedNode::new(span, package, program)
    }
}
