//! The `asd` tool.

fn main() {}
