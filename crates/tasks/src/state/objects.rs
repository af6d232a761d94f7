//! The objects of a state, by index, by name and by class.

use roswright_model::task::{Domain, Type};
use roswright_model::words::nearest;
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub(super) struct Objects {
    /// The name and the class of each. The domain's enumeration values come first.
    pub all: Vec<(String, usize)>,
    /// For each class, the objects of it and of its subclasses.
    pub by_class: Vec<Vec<usize>>,
    by_name: FxHashMap<String, usize>,
}

impl Objects {
    pub fn new(domain: &Domain, observed: &[(String, usize)]) -> Result<Objects, String> {
        let mut objects = Objects {
            all: Vec::new(),
            by_class: vec![Vec::new(); domain.classes.len()],
            by_name: FxHashMap::default(),
        };

        for (name, class) in domain.constants.iter().chain(observed) {
            objects.add(domain, name, *class)?;
        }

        // An object's class is settled only once every mention of it has been seen.
        for (object, (_, class)) in objects.all.iter().enumerate() {
            for ancestor in domain.ancestors(*class) {
                objects.by_class[ancestor].push(object);
            }
        }
        Ok(objects)
    }

    /// Adds an object. One that is listed under a class and under its subclass is of the subclass.
    fn add(&mut self, domain: &Domain, name: &str, class: usize) -> Result<(), String> {
        if name.is_empty() {
            return Err("an object has an empty name".into());
        }

        let Some(&object) = self.by_name.get(name) else {
            self.by_name.insert(name.into(), self.all.len());
            self.all.push((name.into(), class));
            return Ok(());
        };

        let (_, known_class) = &mut self.all[object];
        let is_subclass = |class, base| domain.fits(Type::Object(class), Type::Object(base));
        if is_subclass(class, *known_class) {
            *known_class = class;
        } else if !is_subclass(*known_class, class) {
            return Err(format!(
                "`{name}` is both a `{}` and a `{}`",
                domain.classes[*known_class].name, domain.classes[class].name
            ));
        }
        Ok(())
    }

    /// The index of the object of this name, which must be of the `expected` type.
    pub fn find(&self, domain: &Domain, name: &str, expected: Type) -> Result<usize, String> {
        let Some(&object) = self.by_name.get(name) else {
            let known_names = self.all.iter().map(|(name, _)| name.as_str());
            return Err(match nearest(name, known_names) {
                Some(near) => format!("there is no object `{name}`; did you mean `{near}`?"),
                None => format!("there is no object `{name}`"),
            });
        };

        let (_, class) = self.all[object];
        let actual = Type::Object(class);
        if !domain.fits(actual, expected) {
            return Err(format!(
                "`{name}` is a `{}`, and no `{}`",
                domain.type_name(actual),
                domain.type_name(expected)
            ));
        }
        Ok(object)
    }
}
