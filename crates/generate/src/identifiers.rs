//! The model's names as names in code.

use roswright_model::node_type::Language;

const PYTHON_KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else except \
    finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";

/// A field of such a name would hide what the annotations and defaults beside it use.
const PYTHON_SHADOWING: &str = "bool dataclasses float int list math str tuple";

const CPP_KEYWORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char char16_t char32_t \
    char8_t class co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue \
    decltype default delete do double dynamic_cast else enum explicit export extern false float for friend goto if \
    inline int long mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public \
    register reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast struct \
    switch template this thread_local throw true try typedef typeid typename typeof union unsigned using virtual void \
    volatile wchar_t while xor xor_eq";

/// Lower-case macros, and names that generated types use.
const CPP_SHADOWING: &str = "errno i386 int64_t linux std stderr stdin stdout unix";

fn is_among(name: &str, words: &str) -> bool {
    words.split_whitespace().any(|word| word == name)
}

/// The language in which a name cannot stand as it is.
pub fn reserved_in(name: &str) -> Option<&'static str> {
    let in_cpp = is_among(name, CPP_KEYWORDS) || is_among(name, CPP_SHADOWING);
    is_among(name, PYTHON_KEYWORDS)
        .then_some("Python")
        .or(in_cpp.then_some("C++"))
}

/// A name that is reserved gets `_` at its end.
pub fn safe(language: Language, name: &str) -> String {
    let mut word = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if !word.starts_with(|c: char| c.is_ascii_alphabetic()) {
        word.insert(0, 'x');
    }
    let is_reserved = match language {
        Language::Python => is_among(&word, PYTHON_KEYWORDS) || is_among(&word, PYTHON_SHADOWING),
        // Any name in capitals may be a macro.
        Language::Cpp => {
            is_among(&word, CPP_KEYWORDS)
                || is_among(&word, CPP_SHADOWING)
                || !word.contains(|c: char| c.is_ascii_lowercase())
        }
    };
    if is_reserved { word + "_" } else { word }
}

pub fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// As `rosidl` names a type's header: `Pose2D` is `pose2_d`, and `TFMessage` is `tf_message`.
pub fn header_name(type_name: &str) -> String {
    let letters = type_name.as_bytes();
    let mut name = String::new();
    for (at, letter) in letters.iter().enumerate() {
        let after_small =
            at > 0 && (letters[at - 1].is_ascii_lowercase() || letters[at - 1].is_ascii_digit());
        let before_small = at > 0 && letters.get(at + 1).is_some_and(u8::is_ascii_lowercase);
        name.extend((letter.is_ascii_uppercase() && (after_small || before_small)).then_some('_'));
        name.push(letter.to_ascii_lowercase().into());
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_are_named_as_rosidl_does() {
        let headers = [
            "Pose2D",
            "TFMessage",
            "UInt8MultiArray",
            "ColorRGBA",
            "PointCloud2",
        ]
        .map(header_name);
        assert_eq!(
            headers,
            [
                "pose2_d",
                "tf_message",
                "u_int8_multi_array",
                "color_rgba",
                "point_cloud2"
            ]
        );
    }
}
