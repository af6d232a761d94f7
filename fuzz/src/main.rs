//! One program for every fuzz target. The variable TARGET picks one.

#![no_main]

mod messages;
mod models;
mod scratch;
mod workspace;

use std::sync::LazyLock;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("TARGET").expect("TARGET is set"));

fn with_text(bytes: &[u8], target: fn(&str)) {
    if let Ok(text) = roswright_files::decode(bytes) {
        target(&text);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match TARGET.as_str() {
        "model" => with_text(bytes, models::model),
        "aadl" => models::aadl(bytes),
        "asn1" => models::asn1(bytes),
        "definitions" => with_text(bytes, messages::definitions),
        "cdr" => messages::cdr(bytes),
        "rtps" => {
            roswright_dds::fuzz::feed_datagram(bytes);
        }
        "sqlite" => {
            let _ = roswright_bag::salvage_sqlite(std::io::Cursor::new(bytes));
        }
        "launch" => workspace::launch(bytes),
        "xacro" => workspace::robot(bytes),
        "python" => workspace::node("input.py", bytes),
        "cpp" => workspace::node("input.cpp", bytes),
        "cmake" => workspace::build_file("CMakeLists.txt", bytes),
        "setup" => workspace::build_file("setup.py", bytes),
        other => panic!("there is no target `{other}`"),
    }
});
