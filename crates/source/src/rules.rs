//! The rules that fire while source code is read.

use roswright_model::diagnostic::{Rule, Severity};

pub static ALL: &[&Rule] = &[
    &PARAMETER_UNDECLARED,
    &PARAMETER_REDECLARED,
    &SOURCE_INVALID,
];

pub static PARAMETER_UNDECLARED: Rule = Rule {
    name: "parameter-undeclared",
    severity: Severity::Error,
    summary: "Code reads a parameter that it has not declared",
    explanation: "\
`get_parameter` throws for a name that is not declared, even where a parameter file gives it a value.
The rule stays silent where the node allows undeclared parameters, where the code catches the exception,
and where code that is not understood may have declared it.",
};

pub static PARAMETER_REDECLARED: Rule = Rule {
    name: "parameter-redeclared",
    severity: Severity::Error,
    summary: "Code declares a parameter twice",
    explanation: "\
The second `declare_parameter` throws. ROS itself declares `use_sim_time`, and with
`automatically_declare_parameters_from_overrides` every parameter that is given. Ask `has_parameter` first.",
};

pub static SOURCE_INVALID: Rule = Rule {
    name: "source-invalid",
    severity: Severity::Error,
    summary: "Python would refuse to start a program",
    explanation: "\
The entry point in `setup.py` names a module or a function that is not there, or the program has a syntax
error. A script whose bytes are not UTF-8 needs a coding line, such as `# coding: latin-1`.",
};
