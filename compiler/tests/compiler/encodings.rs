//! Files as people save them.

use hybridvm_compiler::{DecodeError, decode_text};

use crate::{compile_text, summary};

const CLEAN: &str = "// Größe in €\nagent Main() {\n  write real höhe = 2;\n}\n";

fn utf_16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_bytecode() {
    let marked = format!("\u{FEFF}{CLEAN}");
    let variants = [
        marked.clone().into_bytes(),
        utf_16(&marked, u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        utf_16(CLEAN, u16::to_le_bytes),
        utf_16(CLEAN, u16::to_be_bytes),
        b"// Gr\xF6\xDFe in \x80\nagent Main() {\n  write real h\xF6he = 2;\n}\n".to_vec(),
        b"// Gr\xF6\xDFe in \x80\nagent Main() {\n  write real h\xC3\xB6he = 2;\n}\n".to_vec(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.replace('ö', "o\u{308}").into_bytes(),
    ];
    let expected = compile_text(CLEAN).bytecode.unwrap();
    for variant in variants {
        assert_eq!(decode_text(&variant).as_deref(), Ok(CLEAN), "{variant:?}");
        assert_eq!(compile_text(&variant).bytecode.as_ref(), Some(&expected));
    }
    assert_eq!(compile_text(CLEAN.trim_end()).bytecode, Some(expected));
}

#[test]
fn what_is_not_text_is_refused() {
    assert_eq!(decode_text(b"\xFF\xFEa\0b"), Err(DecodeError::Damaged("UTF-16LE")));
    assert_eq!(decode_text(b"\xFE\xFF\xD8\0\0a"), Err(DecodeError::Damaged("UTF-16BE")));
    assert_eq!(decode_text(b"\xEF\xBB\xBFh\xF6he"), Err(DecodeError::Damaged("UTF-8")));
    assert_eq!(decode_text(b"\xFF\xFE\0\0a\0\0\0"), Err(DecodeError::Utf32));
    assert_eq!(decode_text(b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR"), Err(DecodeError::Binary));
}

#[test]
fn bytecode_is_not_taken_for_source() {
    let bytecode = compile_text(CLEAN).bytecode.unwrap();
    assert_eq!(summary(&compile_text(bytecode)), ["cannot compile `model.cn`: it is bytecode, not source text"]);
}

#[test]
fn an_empty_file_is_a_model_without_a_root() {
    assert_eq!(crate::module(&compile_text("")).root, None);
}
