//! Turns names from the model into identifiers that Python and C++ accept.

use roswright_model::node_type::Language;

const PYTHON_KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else except \
    finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";

/// A dataclass field with such a name would shadow what the annotations and defaults next to it use.
const PYTHON_NAMES_IN_USE: &str = "bool dataclasses float int list math str tuple";

const CPP_KEYWORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char char16_t char32_t \
    char8_t class co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue \
    decltype default delete do double dynamic_cast else enum explicit export extern false float for friend goto if \
    inline int long mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public \
    register reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast struct \
    switch template this thread_local throw true try typedef typeid typename typeof union unsigned using virtual void \
    volatile wchar_t while xor xor_eq";

/// Lower-case macros, and names that generated types use.
const CPP_NAMES_IN_USE: &str = "errno i386 int64_t linux std stderr stdin stdout unix";

/// Whether `name` is one of the whitespace-separated `words`.
pub fn is_listed(name: &str, words: &str) -> bool {
    words.split_whitespace().any(|word| word == name)
}

fn is_reserved_in_cpp(name: &str) -> bool {
    is_listed(name, CPP_KEYWORDS) || is_listed(name, CPP_NAMES_IN_USE)
}

/// The language, if any, in which `name` cannot be an identifier.
pub fn reserved_in(name: &str) -> Option<&'static str> {
    if is_listed(name, PYTHON_KEYWORDS) {
        Some("Python")
    } else if is_reserved_in_cpp(name) {
        Some("C++")
    } else {
        None
    }
}

/// Makes an identifier from any name: `with-dash` is `with_dash`, `2d` is `x2d`, and `class` is `class_`.
pub fn sanitize(language: Language, name: &str) -> String {
    let mut identifier = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if !identifier.starts_with(|c: char| c.is_ascii_alphabetic()) {
        identifier.insert(0, 'x');
    }

    let is_reserved = match language {
        Language::Python => {
            is_listed(&identifier, PYTHON_KEYWORDS) || is_listed(&identifier, PYTHON_NAMES_IN_USE)
        }
        Language::Cpp => {
            let may_be_macro = !identifier.contains(|c: char| c.is_ascii_lowercase());
            may_be_macro || is_reserved_in_cpp(&identifier)
        }
    };
    if is_reserved {
        identifier.push('_');
    }
    identifier
}

/// Whether `text` is an ASCII letter followed by letters, digits and underscores.
pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// The stem that rosidl gives a type's header: `Pose2D` is `pose2_d`, and `TFMessage` is `tf_message`.
pub fn header_name(type_name: &str) -> String {
    let letters = type_name.as_bytes();
    let mut name = String::new();

    for (index, letter) in letters.iter().enumerate() {
        if index > 0 && letter.is_ascii_uppercase() {
            let previous = letters[index - 1];
            let follows_word = previous.is_ascii_lowercase() || previous.is_ascii_digit();
            let starts_word = letters.get(index + 1).is_some_and(u8::is_ascii_lowercase);
            if follows_word || starts_word {
                name.push('_');
            }
        }
        name.push(letter.to_ascii_lowercase().into());
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;
    use Language::{Cpp, Python};

    #[test]
    fn headers_are_named_as_rosidl_does() {
        assert_eq!(header_name("Pose2D"), "pose2_d");
        assert_eq!(header_name("TFMessage"), "tf_message");
        assert_eq!(header_name("UInt8MultiArray"), "u_int8_multi_array");
        assert_eq!(header_name("ColorRGBA"), "color_rgba");
        assert_eq!(header_name("PointCloud2"), "point_cloud2");
    }

    #[test]
    fn a_name_is_escaped_only_in_the_language_that_reserves_it() {
        assert_eq!(sanitize(Python, "lambda"), "lambda_");
        assert_eq!(sanitize(Cpp, "lambda"), "lambda");
        assert_eq!(sanitize(Python, "NULL"), "NULL");
        assert_eq!(sanitize(Cpp, "NULL"), "NULL_");
    }

    #[test]
    fn an_identifier_starts_with_a_letter_and_has_no_punctuation() {
        assert_eq!(sanitize(Python, "2d-map"), "x2d_map");
    }
}
