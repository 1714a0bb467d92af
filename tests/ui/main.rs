//! Misuse is a compile error at the user's line. `TRYBUILD=overwrite` renews the expected text.
#![cfg(all(feature = "std", feature = "derive", not(miri)))]

#[test]
fn misuse_does_not_compile() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/ui/core/*.rs");
    if cfg!(feature = "compat") {
        cases.compile_fail("tests/ui/compat/*.rs");
    }
}
