//! Turns a file's bytes into text whose lines end in `\n`.

use super::error::Error;

/// Reads UTF-8, or UTF-16 if a byte-order mark says so. Other encodings cannot be told apart.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => utf8(rest)?,
    };
    match text.split_once('\0') {
        // The sign of UTF-16 without its mark, of UTF-32, or of a file that is not text.
        Some((before, _)) => Err(undecodable(before, "a NUL character")),
        None => Ok(with_plain_newlines(&text)),
    }
}

fn utf8(bytes: &[u8]) -> Result<String, Error> {
    let Some(chunk) = bytes.utf8_chunks().next() else {
        return Ok(String::new());
    };
    match chunk.invalid() {
        [] => Ok(chunk.valid().to_owned()),
        [byte, ..] => {
            let found = format!("the byte 0x{byte:02X}, which is not UTF-8");
            Err(undecodable(chunk.valid(), &found))
        }
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let pairs = bytes.chunks_exact(2);
    let odd_byte: &[u8] = pairs.remainder();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.map(|pair| unit([pair[0], pair[1]]))) {
        text.push(character.map_err(|_| undecodable(&text, "half a UTF-16 character"))?);
    }
    match odd_byte {
        [] => Ok(text),
        _ => Err(undecodable(&text, "half a UTF-16 character")),
    }
}

fn with_plain_newlines(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn undecodable(text_before: &str, found: &str) -> Error {
    let line = with_plain_newlines(text_before).split('\n').count();
    let cause = format!("found {found}; save the file as UTF-8");
    Error::new(line.try_into().ok(), cause)
}
