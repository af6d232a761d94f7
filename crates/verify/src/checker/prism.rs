//! The language of PRISM. Bounds on time are written as Storm reads them.

use super::expr::{Expr, Operator};
use super::model::{Command, Model, Optimum, Property, Query, TICK, Update};
use std::collections::BTreeSet;

impl Model {
    fn text(&self, expr: &Expr) -> String {
        match expr {
            Expr::Number(number) => number.to_string(),
            Expr::Truth(truth) => truth.to_string(),
            Expr::Variable(var) => self.variables[var.0].name.into(),
            Expr::Is(var, number) => format!("({}={number})", self.variables[var.0].name),
            Expr::Not(inner) => format!("(!{})", self.text(inner)),
            Expr::Binary(operator, sides) => {
                let [left, right] = sides.each_ref().map(|side| self.text(side));
                match operator {
                    Operator::Least => format!("min({left}, {right})"),
                    _ => format!(
                        "({left}{}{right})",
                        ["+", "-", "", "=", "<", " & ", " | "][*operator as usize]
                    ),
                }
            }
        }
    }

    fn command(&self, command: &Command) -> String {
        let branch = |(probability, updates): &(f64, Vec<Update>)| {
            let updates: Vec<String> = updates
                .iter()
                .map(|(var, value)| {
                    format!("({}'={})", self.variables[var.0].name, self.text(value))
                })
                .collect();
            format!(
                "{probability:?} : {}",
                if updates.is_empty() {
                    "true".into()
                } else {
                    updates.join(" & ")
                }
            )
        };
        let branches: Vec<String> = command.branches.iter().map(branch).collect();
        format!(
            "  [{}] {} -> {};\n",
            command.action,
            self.text(&command.guard),
            branches.join(" + ")
        )
    }

    /// The files `STEM.prism` and `STEM.props`.
    pub fn to_prism(&self, stem: &str) -> [(String, String); 2] {
        let mut text: String = self
            .comment
            .split(['\n', '\r'])
            .map(|line| format!("// {line}\n"))
            .collect();
        text += "mdp\n";
        for (index, name) in self.modules.iter().enumerate() {
            text += &format!("\nmodule {name}\n");
            for own in self.variables.iter().filter(|own| own.module == index) {
                let words: String = own
                    .words
                    .iter()
                    .enumerate()
                    .map(|(number, word)| format!(" {number} {word}"))
                    .collect();
                text += &format!(
                    "  {} : [0..{}] init 0;{}{words}\n",
                    own.name,
                    own.most,
                    if words.is_empty() { "" } else { " //" }
                );
            }
            text.extend(
                self.commands
                    .iter()
                    .filter(|own| own.module == index)
                    .map(|own| self.command(own)),
            );
            text += "endmodule\n";
        }
        text += "\n";
        text.extend(
            self.labels
                .iter()
                .map(|(name, expr)| format!("label \"{name}\" = {};\n", self.text(expr))),
        );
        let counted = self.properties.iter().flat_map(|own| match own.query {
            Query::Reach(_) => vec![],
            Query::ReachWithin(..) => vec![TICK],
            Query::Expect(action, _) => vec![action],
            Query::Accumulate(action, _) => vec![action, TICK],
        });
        text.extend(
            counted
                .collect::<BTreeSet<_>>()
                .iter()
                .map(|action| format!("rewards \"{action}\" [{action}] true : 1; endrewards\n")),
        );
        [
            (format!("{stem}.prism"), text),
            (
                format!("{stem}.props"),
                self.properties.iter().map(property).collect(),
            ),
        ]
    }
}

fn property(
    Property {
        name,
        optimum,
        query,
    }: &Property,
) -> String {
    let optimum = if *optimum == Optimum::Min {
        "min"
    } else {
        "max"
    };
    let formula = match query {
        Query::Reach(label) => format!("P{optimum}=? [F \"{label}\"]"),
        Query::ReachWithin(label, time) => {
            format!("P{optimum}=? [F{{\"{TICK}\"}}<={time} \"{label}\"]")
        }
        Query::Expect(action, label) => format!("R{{\"{action}\"}}{optimum}=? [F \"{label}\"]"),
        Query::Accumulate(action, time) => {
            format!("R{{\"{action}\"}}{optimum}=? [C{{\"{TICK}\"}}<={time}]")
        }
    };
    format!("\"{name}\": {formula};\n")
}
