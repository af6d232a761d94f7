//! The substitutions of `nav2_common`, which most Nav2 robots launch with.

use super::or_unknown;
use crate::machine::Machine;
use roswright_python::files::Content;
use roswright_python::stop::Outcome;
use roswright_python::value::{Dict, Item, Object, Value};

type Rewrites = Vec<(String, Item)>;

fn python_truth(truth: bool) -> String {
    if truth { "True" } else { "False" }.into()
}

fn converted(text: String, numbers: bool) -> Value {
    let number = if text.contains('.') {
        text.trim().parse().map(Value::Float).ok()
    } else {
        text.trim().parse().map(Value::Int).ok()
    };
    number
        .filter(|_| numbers)
        .or_else(|| text.to_lowercase().parse().ok().map(Value::Bool))
        .unwrap_or_else(|| text.into())
}

fn rewrite_of<'r>(rewrites: &'r Rewrites, key: &Value) -> Option<&'r Item> {
    let key = key.text().ok()?;
    rewrites
        .iter()
        .find(|(name, _)| **name == *key)
        .map(|(_, item)| item)
}

/// A path that is not there is made only where `create` is set.
fn set_path(level: &Value, path: &[&str], item: &Item, create: bool) {
    match (level, path) {
        (Value::Dict(dict), [key])
            if create
                || dict
                    .get(key)
                    .is_some_and(|old| !matches!(old, Value::Dict(_) | Value::List(..))) =>
        {
            let key = Item {
                value: (*key).into(),
                span: item.span,
            };
            drop(dict.insert(key, item.clone()));
        }
        (Value::Dict(dict), [key, rest @ ..]) if !rest.is_empty() => {
            if create && dict.get(key).is_none() {
                dict.set(key, Value::Dict(Dict::default()));
            }
            dict.get(key)
                .iter()
                .for_each(|inner| set_path(inner, rest, item, create));
        }
        (Value::List(_, items), [index, rest @ ..]) => {
            if let Some(old) = index.parse::<usize>().ok().and_then(|index| {
                items
                    .borrow()
                    .get(index)
                    .map(|old| (index, old.value.clone()))
            }) {
                if rest.is_empty() {
                    items.borrow_mut()[old.0] = item.clone()
                } else {
                    set_path(&old.1, rest, item, create)
                }
            }
        }
        _ => {}
    }
}

impl Machine<'_, '_> {
    pub(super) fn nav2_helper(&mut self, helper: &Object) -> Outcome<String> {
        if helper.kind == "LaunchConfigAsBool" {
            let name = self.text_of(helper, "name")?;
            let text = self.configuration(&name)?.text()?.trim().to_lowercase();
            return Ok(python_truth(["true", "1", "yes", "on"].contains(&&*text)));
        }
        let path = self.text_of(helper, "source_file")?;
        let content = match helper.kind {
            "HasNodeParams" => {
                let name = self.text_of(helper, "node_name")?;
                return Ok(python_truth(
                    matches!(self.load_yaml_file(&path)?, Value::Dict(data) if data.get(&name).is_some()),
                ));
            }
            "ReplaceString" if !self.is_enabled(helper)? => return Ok(path),
            "ReplaceString" => {
                let (file, text) = self.read_text(&path)?;
                let mut text = text.to_string();
                for (old, new) in self.pairs(&helper.need("replacements")?)? {
                    let (old, new) = (old.value.text()?, self.perform(&new.value)?);
                    self.spend_on_text(text.len() + text.matches(&*old).count() * new.len())?;
                    text = text.replace(&*old, &new);
                }
                self.variant_of(file, text)?
            }
            _ => Content::Data(self.rewritten(helper, &path)?),
        };
        Ok(self.files.write_temporary(content).to_string())
    }

    fn rewrites(
        &mut self,
        helper: &Object,
        name: &str,
        convert: impl Fn(String) -> Value,
    ) -> Outcome<Rewrites> {
        let mut rewrites = Vec::new();
        for (key, item) in helper
            .get(name)
            .map_or(Ok(Vec::new()), |pairs| self.pairs(&pairs))?
        {
            let value = or_unknown(self.perform(&item.value).map(&convert))?;
            rewrites.push((key.value.text()?.to_string(), Item { value, ..item }));
        }
        Ok(rewrites)
    }

    fn rewritten(&mut self, helper: &Object, path: &str) -> Outcome {
        let numbers = self.flag_of(helper, "convert_types", false)?;
        let parameters =
            self.rewrites(helper, "param_rewrites", |text| converted(text, numbers))?;
        let values = self.rewrites(helper, "value_rewrites", |text| converted(text, numbers))?;
        let keys = self.rewrites(helper, "key_rewrites", Value::from)?;

        let data = self.load_yaml_file(path)?;
        let data = self.rewrite_entries(&data, &|key, item| {
            (
                key.clone(),
                rewrite_of(&parameters, &key.value).unwrap_or(item).clone(),
            )
        })?;
        for (dotted, item) in &parameters {
            let path: Vec<&str> = dotted.splitn(64, '.').collect();
            set_path(&data, &path, item, path.contains(&"ros__parameters"));
        }
        let data = self.rewrite_entries(&data, &|key, item| {
            (
                rewrite_of(&keys, &key.value).unwrap_or(key).clone(),
                item.clone(),
            )
        })?;
        let data = self.map_leaves(&data, &mut |this, leaf| {
            let text = this.str(&leaf.value).ok().map(Value::from);
            Ok(text
                .and_then(|text| rewrite_of(&values, &text))
                .unwrap_or(leaf)
                .clone())
        })?;
        Ok(
            match self
                .optional_text(helper, "root_key")?
                .filter(|root| !root.is_empty())
            {
                Some(root) => {
                    let outer = Dict::default();
                    outer.set(&root, data);
                    Value::Dict(outer)
                }
                None => data,
            },
        )
    }

    fn rewrite_entries(
        &mut self,
        level: &Value,
        change: &dyn Fn(&Item, &Item) -> (Item, Item),
    ) -> Outcome {
        let Value::Dict(level) = level else {
            return Ok(level.clone());
        };
        let changed = Dict::default();
        for (key, item) in level.entries() {
            let (key, item) = change(&key, &item);
            changed.insert(
                key,
                Item {
                    value: self.deeper(|this| this.rewrite_entries(&item.value, change))?,
                    ..item
                },
            )?;
        }
        Ok(Value::Dict(changed))
    }
}
