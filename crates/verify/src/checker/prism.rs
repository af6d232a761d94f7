//! Writes a model in the PRISM language, so that another checker can confirm our results.
//!
//! Bounds on time are written as bounds on the reward of `tick`, in Storm's syntax.

use super::expr::{Expr, Operator, Update};
use super::model::{Branch, Command, Model, Query, TICK, Variable};
use roswright_model::output_file::OutputFile;
use std::collections::BTreeSet;

impl Model {
    /// The files `STEM.prism` and `STEM.props`.
    pub fn to_prism(&self, stem: &str) -> [OutputFile; 2] {
        [
            OutputFile::new(format!("{stem}.prism"), self.model_text()),
            OutputFile::new(format!("{stem}.props"), self.properties_text()),
        ]
    }

    fn model_text(&self) -> String {
        let mut text = String::new();
        for line in self.comment.split(['\n', '\r']) {
            text += &format!("// {line}\n");
        }
        text += "mdp\n\n";

        for index in 0..self.modules.len() {
            text += &self.module_text(index);
            text += "\n";
        }

        for label in &self.labels {
            let condition = self.expr_text(&label.condition);
            text += &format!("label \"{}\" = {condition};\n", label.name);
        }
        for action in self.counted_actions() {
            text += &format!("rewards \"{action}\" [{action}] true : 1; endrewards\n");
        }
        text
    }

    fn module_text(&self, module: usize) -> String {
        let variables = self
            .variables
            .iter()
            .filter(|variable| variable.module == module);

        let mut text = format!("module {}\n", self.modules[module]);
        text.extend(variables.map(variable_text));
        text.extend(
            self.commands_of(module)
                .map(|command| self.command_text(command)),
        );
        text + "endmodule\n"
    }

    fn command_text(&self, command: &Command) -> String {
        let guard = self.expr_text(&command.guard);
        let branches: Vec<String> = command
            .branches
            .iter()
            .map(|branch| self.branch_text(branch))
            .collect();
        format!(
            "  [{}] {guard} -> {};\n",
            command.action,
            branches.join(" + ")
        )
    }

    fn branch_text(
        &self,
        Branch {
            probability,
            updates,
        }: &Branch,
    ) -> String {
        if updates.is_empty() {
            return format!("{probability:?} : true");
        }

        let updates: Vec<String> = updates
            .iter()
            .map(|update| self.update_text(update))
            .collect();
        format!("{probability:?} : {}", updates.join(" & "))
    }

    fn update_text(&self, update: &Update) -> String {
        let name = self.variables[update.var.0].name;
        format!("({name}'={})", self.expr_text(&update.value))
    }

    fn expr_text(&self, expr: &Expr) -> String {
        match expr {
            Expr::Number(number) => number.to_string(),
            Expr::Bool(boolean) => boolean.to_string(),
            Expr::Variable(var) => self.variables[var.0].name.into(),
            Expr::Is(var, number) => format!("({}={number})", self.variables[var.0].name),
            Expr::Not(inner) => format!("(!{})", self.expr_text(inner)),
            Expr::Binary(operator, operands) => {
                let left = self.expr_text(&operands[0]);
                let right = self.expr_text(&operands[1]);

                match operator {
                    Operator::Add => format!("({left}+{right})"),
                    Operator::Subtract => format!("({left}-{right})"),
                    Operator::Min => format!("min({left}, {right})"),
                    Operator::Equal => format!("({left}={right})"),
                    Operator::Less => format!("({left}<{right})"),
                    Operator::And => format!("({left} & {right})"),
                    Operator::Or => format!("({left} | {right})"),
                }
            }
        }
    }

    /// The actions for which the properties need a reward structure.
    fn counted_actions(&self) -> BTreeSet<&'static str> {
        let mut actions = BTreeSet::new();
        for property in &self.properties {
            match property.query {
                Query::Reach { .. } => {}
                Query::ReachWithin { .. } => actions.extend([TICK]),
                Query::CountUntil { action, .. } => actions.extend([action]),
                Query::CountWithin { action, .. } => actions.extend([action, TICK]),
            }
        }
        actions
    }

    /// Each property becomes two: `NAME_min` and `NAME_max`.
    fn properties_text(&self) -> String {
        let mut text = String::new();
        for property in &self.properties {
            for optimum in ["min", "max"] {
                let formula = formula_text(property.query, optimum);
                text += &format!("\"{}_{optimum}\": {formula};\n", property.name);
            }
        }
        text
    }
}

fn variable_text(variable: &Variable) -> String {
    let mut text = format!("  {} : [0..{}] init 0;", variable.name, variable.max);

    if !variable.value_names.is_empty() {
        text += " //";
        for (value, name) in variable.value_names.iter().enumerate() {
            text += &format!(" {value} {name}");
        }
    }
    text + "\n"
}

fn formula_text(query: Query, optimum: &str) -> String {
    match query {
        Query::Reach { goal } => format!(r#"P{optimum}=? [F "{goal}"]"#),
        Query::ReachWithin { goal, steps } => {
            format!(r#"P{optimum}=? [F{{"{TICK}"}}<={steps} "{goal}"]"#)
        }
        Query::CountUntil { action, goal } => format!(r#"R{{"{action}"}}{optimum}=? [F "{goal}"]"#),
        Query::CountWithin { action, steps } => {
            format!(r#"R{{"{action}"}}{optimum}=? [C{{"{TICK}"}}<={steps}]"#)
        }
    }
}
