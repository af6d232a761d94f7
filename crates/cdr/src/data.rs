//! The value of a message, as a tree.

const NANOSECONDS_PER_SECOND: i64 = 1_000_000_000;

/// A message, or the value of one of its fields.
///
/// A record that is to be encoded may leave fields out. Those get their default value, or zero.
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
    /// The fields of a message, each with its name.
    Record(Vec<(String, Data)>),
}

impl Data {
    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Data)>) -> Data {
        let fields = fields.into_iter().map(|(name, data)| (name.into(), data));
        Data::Record(fields.collect())
    }

    /// A `builtin_interfaces/Time`.
    pub fn time(nanoseconds: i64) -> Data {
        // `nanosec` is unsigned, so a negative time rounds its seconds down.
        let sec = nanoseconds.div_euclid(NANOSECONDS_PER_SECOND);
        let nanosec = nanoseconds.rem_euclid(NANOSECONDS_PER_SECOND);
        Data::record([("sec", sec.into()), ("nanosec", nanosec.into())])
    }

    /// The value at a dotted path, such as `header.stamp`.
    pub fn get(&self, path: &str) -> Option<&Data> {
        path.split('.').try_fold(self, |data, name| match data {
            Data::Record(fields) => find_field(fields, name),
            _ => None,
        })
    }

    /// The integer, float or boolean at `path`.
    pub fn number(&self, path: &str) -> Option<f64> {
        match *self.get(path)? {
            Data::Integer(integer) => Some(integer as f64),
            Data::Float(float) => Some(float),
            Data::Bool(boolean) => Some(f64::from(boolean)),
            _ => None,
        }
    }

    /// The string at `path`.
    pub fn text(&self, path: &str) -> Option<&str> {
        match self.get(path)? {
            Data::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The items of the list at `path`, or none if there is no list.
    pub fn items(&self, path: &str) -> &[Data] {
        match self.get(path) {
            Some(Data::List(items)) => items,
            _ => &[],
        }
    }

    /// The `Time` or `Duration` at `path`.
    pub fn nanoseconds(&self, path: &str) -> Option<i64> {
        let time = self.get(path)?;
        let sec = time.number("sec")? as i64;
        let nanosec = time.number("nanosec")? as i64;
        Some(sec * NANOSECONDS_PER_SECOND + nanosec)
    }
}

pub(crate) fn find_field<'a>(fields: &'a [(String, Data)], name: &str) -> Option<&'a Data> {
    let (_, data) = fields.iter().find(|(field, _)| field == name)?;
    Some(data)
}

impl From<&str> for Data {
    fn from(text: &str) -> Data {
        Data::Text(text.into())
    }
}

impl From<i64> for Data {
    fn from(integer: i64) -> Data {
        Data::Integer(integer.into())
    }
}
