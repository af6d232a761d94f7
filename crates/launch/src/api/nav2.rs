//! The substitutions of `nav2_common`, which most Nav2 robots launch with.

use crate::evaluator::{Evaluator, or_unknown};
use roswright_python::files::Content;
use roswright_python::stop::Outcome;
use roswright_python::value::{Dict, Item, Object, Value};

/// Bounds the recursion of `set_path`. No YAML file is nested more deeply.
const MAX_PATH_DEPTH: usize = 64;

/// One of the dicts that `RewrittenYaml` takes: each old text, with its replacement.
struct Rewrites(Vec<(String, Item)>);

impl Rewrites {
    /// The replacement for `old`, or else `unchanged`.
    fn replace(&self, old: &Value, unchanged: &Item) -> Item {
        let Ok(old) = old.text() else {
            return unchanged.clone();
        };
        let rewrite = self.0.iter().find(|(text, _)| **text == *old);
        rewrite.map_or(unchanged, |(_, new)| new).clone()
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn nav2_substitution(&mut self, object: &Object) -> Outcome<String> {
        if object.kind == "LaunchConfigAsBool" {
            let name = self.text_of(object, "name")?;
            let text = self.configuration(&name)?.text()?.trim().to_lowercase();
            return Ok(python_bool(matches!(&*text, "true" | "1" | "yes" | "on")));
        }

        let path = self.text_of(object, "source_file")?;
        let content = match object.kind {
            "HasNodeParams" => return self.has_node_params(object, &path).map(python_bool),
            "ReplaceString" if !self.is_enabled(object)? => return Ok(path),
            "ReplaceString" => self.replace_strings(object, &path)?,
            _ => Content::Data(self.rewrite_yaml(object, &path)?),
        };

        // The real ones write a temporary file too. Ours exists only in memory.
        Ok(self.files.write_temporary(content).to_string())
    }

    fn has_node_params(&mut self, object: &Object, path: &str) -> Outcome<bool> {
        let name = self.text_of(object, "node_name")?;
        match self.load_yaml_file(path)? {
            Value::Dict(sections) => Ok(sections.get(&name).is_some()),
            _ => Ok(false),
        }
    }

    fn replace_strings(&mut self, object: &Object, path: &str) -> Outcome<Content> {
        let (file, text) = self.read_text(path)?;
        let mut text = text.to_string();

        for (old, new) in self.pairs(&object.need("replacements")?)? {
            let old = old.value.text()?;
            let new = self.perform(&new.value)?;

            // Paid for first, because each replacement can multiply the size.
            self.spend_on_text(text.len() + text.matches(&*old).count() * new.len())?;
            text = text.replace(&*old, &new);
        }
        self.variant_of(file, text)
    }

    /// `RewrittenYaml`, with its steps in Nav2's order.
    fn rewrite_yaml(&mut self, object: &Object, path: &str) -> Outcome {
        let converts_numbers = self.flag_of(object, "convert_types", false)?;
        let convert = |text| convert_text(text, converts_numbers);
        let parameters = self.rewrites(object, "param_rewrites", convert)?;
        let values = self.rewrites(object, "value_rewrites", convert)?;
        let keys = self.rewrites(object, "key_rewrites", Value::from)?;

        // A parameter is matched by its bare key at any depth, and then by its dotted path.
        let data = self.load_yaml_file(path)?;
        let data = self.map_entries(&data, &|key, item| {
            (key.clone(), parameters.replace(&key.value, item))
        })?;
        for (dotted, item) in &parameters.0 {
            let path: Vec<&str> = dotted.splitn(MAX_PATH_DEPTH, '.').collect();
            set_path(&data, &path, item, path.contains(&"ros__parameters"));
        }

        let data = self.map_entries(&data, &|key, item| {
            (keys.replace(&key.value, key), item.clone())
        })?;

        let data = self.map_leaves(&data, &mut |python, leaf| match python.str(&leaf.value) {
            Ok(text) => Ok(values.replace(&text.into(), leaf)),
            Err(_) => Ok(leaf.clone()),
        })?;

        match self.optional_text(object, "root_key")? {
            Some(root_key) if !root_key.is_empty() => {
                let root = Dict::default();
                root.set(&root_key, data);
                Ok(Value::Dict(root))
            }
            _ => Ok(data),
        }
    }

    fn rewrites(
        &mut self,
        object: &Object,
        argument: &str,
        convert: impl Fn(String) -> Value,
    ) -> Outcome<Rewrites> {
        let mut rewrites = Vec::new();
        if let Some(pairs) = object.get(argument) {
            for (old, new) in self.pairs(&pairs)? {
                let value = or_unknown(self.perform(&new.value).map(&convert))?;
                rewrites.push((old.value.text()?.to_string(), Item { value, ..new }));
            }
        }
        Ok(Rewrites(rewrites))
    }

    /// Copies nested dicts, with each key and value passed through `change`, from the top down.
    fn map_entries(
        &mut self,
        data: &Value,
        change: &dyn Fn(&Item, &Item) -> (Item, Item),
    ) -> Outcome {
        let Value::Dict(dict) = data else {
            return Ok(data.clone());
        };

        let changed = Dict::default();
        for (key, item) in dict.entries() {
            let (key, item) = change(&key, &item);
            let value = self.deeper(|this| this.map_entries(&item.value, change))?;
            changed.insert(key, Item { value, ..item })?;
        }
        Ok(Value::Dict(changed))
    }
}

fn python_bool(truth: bool) -> String {
    if truth { "True" } else { "False" }.into()
}

/// `true` and `false` always become truth values, and numbers only on request.
fn convert_text(text: String, converts_numbers: bool) -> Value {
    let number = if text.contains('.') {
        text.trim().parse().map(Value::Float).ok()
    } else {
        text.trim().parse().map(Value::Int).ok()
    };
    if converts_numbers && let Some(number) = number {
        return number;
    }

    match text.to_lowercase().parse() {
        Ok(truth) => Value::Bool(truth),
        Err(_) => text.into(),
    }
}

/// Sets the value at a path of keys and list indices. Missing keys are added only if `may_create`.
fn set_path(data: &Value, path: &[&str], item: &Item, may_create: bool) {
    let [key, rest @ ..] = path else {
        return;
    };

    match data {
        Value::Dict(dict) if rest.is_empty() => {
            let is_leaf = |old: Value| !matches!(old, Value::Dict(_) | Value::List(..));
            if may_create || dict.get(key).is_some_and(is_leaf) {
                let key = Item {
                    value: (*key).into(),
                    span: item.span,
                };
                // A text is always a valid key.
                let _ = dict.insert(key, item.clone());
            }
        }
        Value::Dict(dict) => {
            if may_create && dict.get(key).is_none() {
                dict.set(key, Value::Dict(Dict::default()));
            }
            if let Some(inner) = dict.get(key) {
                set_path(&inner, rest, item, may_create);
            }
        }

        Value::List(_, items) => {
            let Ok(index) = key.parse::<usize>() else {
                return;
            };
            let Some(old) = items.borrow().get(index).cloned() else {
                return;
            };
            if rest.is_empty() {
                items.borrow_mut()[index] = item.clone();
            } else {
                set_path(&old.value, rest, item, may_create);
            }
        }
        _ => {}
    }
}
