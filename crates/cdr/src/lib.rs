//! Reads and writes CDR, the encoding of ROS 2 messages, for types that are known only at run time.

mod decode;
mod describe;
mod encode;
mod layout;

pub use describe::{definition_text, type_hash};
pub use layout::Layout;

/// A message or a part of one. To encode, a record may leave fields out, and those have their default, or are zero.
#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    Bool(bool),
    /// Wide enough for both `int64` and `uint64`.
    Integer(i128),
    Float(f64),
    Text(String),
    /// A list of `uint8`, `byte` or `char`.
    Bytes(Vec<u8>),
    List(Vec<Data>),
    Record(Vec<(String, Data)>),
}

impl Data {
    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Data)>) -> Data {
        Data::Record(
            fields
                .into_iter()
                .map(|(name, data)| (name.into(), data))
                .collect(),
        )
    }

    /// A `builtin_interfaces/Time`.
    pub fn time(nanoseconds: i64) -> Data {
        let parts = [
            ("sec", nanoseconds.div_euclid(1_000_000_000)),
            ("nanosec", nanoseconds.rem_euclid(1_000_000_000)),
        ];
        Data::record(parts.map(|(name, part)| (name, part.into())))
    }

    /// By a path such as `header.stamp`.
    pub fn get(&self, path: &str) -> Option<&Data> {
        path.split('.').try_fold(self, |data, name| match data {
            Data::Record(fields) => fields
                .iter()
                .find(|(own, _)| own == name)
                .map(|(_, data)| data),
            _ => None,
        })
    }

    pub fn number(&self, path: &str) -> Option<f64> {
        match *self.get(path)? {
            Data::Integer(whole) => Some(whole as f64),
            Data::Float(float) => Some(float),
            Data::Bool(truth) => Some(f64::from(u8::from(truth))),
            _ => None,
        }
    }

    pub fn text(&self, path: &str) -> Option<&str> {
        if let Data::Text(text) = self.get(path)? {
            Some(text)
        } else {
            None
        }
    }

    pub fn items(&self, path: &str) -> &[Data] {
        if let Some(Data::List(items)) = self.get(path) {
            items
        } else {
            &[]
        }
    }

    pub fn nanoseconds(&self, path: &str) -> Option<i64> {
        let time = self.get(path)?;
        Some(time.number("sec")? as i64 * 1_000_000_000 + time.number("nanosec")? as i64)
    }
}

impl From<&str> for Data {
    fn from(text: &str) -> Data {
        Data::Text(text.into())
    }
}

impl From<i64> for Data {
    fn from(whole: i64) -> Data {
        Data::Integer(whole.into())
    }
}
