//! Compile errors: each file in `tests/ui` must fail with the messages beside it.

#[test]
fn errors_say_what_to_do() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
