//! Every exported function survives null arguments and goes through the panic guard, and the
//! committed header is the generated one.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ffi::CStr;

use super::status::*;
use super::{
    code::*, decode::*, encode::*, events::*, link::*, many::*, messages::*, receiver::*, results::*,
    settings::*, viterbi::*, wide::*,
};

const HEADER: &str = include_str!("../../include/asd.h");

thread_local! {
    static PANIC_ASKED: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn panic_if_asked() {
    if PANIC_ASKED.take() {
        panic!("asked for by a test");
    }
}

/// An exported function, whose arguments are all numbers and pointers.
trait Exported {
    /// Calls it with nulls and zeros, and gives its status if it returns one.
    fn call_with_nulls(self) -> Option<asd_status>;
}

macro_rules! for_each_arity {
    ($($argument:ident)*) => {
        impl<R: 'static, $($argument),*> Exported for unsafe extern "C" fn($($argument),*) -> R {
            fn call_with_nulls(self) -> Option<asd_status> {
                // SAFETY: zero is a value of every type in the header, and every call accepts or refuses null.
                let result = unsafe { self($(std::mem::zeroed::<$argument>()),*) };
                (&result as &dyn std::any::Any).downcast_ref().copied()
            }
        }
        for_each_arity!(@fewer $($argument)*);
    };
    (@fewer) => {};
    (@fewer $first:ident $($rest:ident)*) => { for_each_arity!($($rest)*); };
}
for_each_arity!(A B C D E F G H I J K L);

type Call = (&'static str, fn() -> Option<asd_status>);

macro_rules! exported {
    ($($name:ident($($argument:tt)*))*) => {
        [$((stringify!($name), || ($name as unsafe extern "C" fn($($argument),*) -> _).call_with_nulls())),*]
    };
}

const CALLS: &[Call] = &exported! {
    asd_version() asd_status_message(_) asd_last_error() asd_code_new_named(_ _) asd_code_new(_ _ _ _ _ _ _)
    asd_code_new_layout(_ _ _ _ _ _ _ _ _) asd_code_new_evaluation(_ _ _ _ _ _) asd_code_free(_)
    asd_code_name_count() asd_code_name_at(_) asd_code_n(_) asd_code_k(_) asd_code_symbol_bits(_)
    asd_code_instruction_set(_) asd_code_message_len(_ _ _) asd_code_codeword_len(_ _ _) asd_encode(_ _ _ _ _)
    asd_extract_message(_ _ _ _ _) asd_encode_interleaved(_ _ _ _ _ _)
    asd_extract_message_interleaved(_ _ _ _ _ _) asd_decoder_new(_ _) asd_decoder_free(_)
    asd_decoder_use_auto(_) asd_decoder_use_hard(_) asd_decoder_use_chase(_ _ _ _) asd_decoder_use_kv(_ _)
    asd_decoder_use_gs(_ _ _) asd_decoder_set_effort(_ _) asd_decoder_set_error_limit(_ _)
    asd_decoder_clear_error_limit(_) asd_decoder_set_check(_ _ _) asd_decoder_set_reencoding(_ _)
    asd_decoder_set_early_exit(_ _) asd_decoder_set_threads(_ _) asd_decode_hard(_ _ _ _ _)
    asd_decode_llr(_ _ _ _ _) asd_decode_soft(_ _ _ _ _ _ _ _) asd_decode_probabilities(_ _ _ _ _)
    asd_decode_probabilities_marked(_ _ _ _ _ _ _) asd_decode_best_two(_ _ _ _ _ _ _ _ _)
    asd_decode_multiplicities(_ _ _ _ _) asd_decode_list(_ _ _) asd_decoder_corrected(_)
    asd_decoder_corrected_positions(_ _ _) asd_decoder_error_probability(_) asd_decoder_stage(_)
    asd_decoder_work(_) asd_decoder_candidate_count(_) asd_decoder_candidates_truncated(_)
    asd_decoder_candidate(_ _ _ _) asd_decode_hard_interleaved(_ _ _ _ _ _ _)
    asd_decode_soft_interleaved(_ _ _ _ _ _ _ _ _ _) asd_decode_hard_batch(_ _ _ _ _ _)
    asd_decode_soft_batch(_ _ _ _ _ _ _ _ _) asd_encode_u16(_ _ _ _ _) asd_extract_message_u16(_ _ _ _ _)
    asd_encode_interleaved_u16(_ _ _ _ _ _) asd_extract_message_interleaved_u16(_ _ _ _ _ _)
    asd_decoder_set_check_u16(_ _ _) asd_decode_hard_u16(_ _ _ _ _) asd_decode_llr_u16(_ _ _ _ _)
    asd_decode_soft_u16(_ _ _ _ _ _ _ _) asd_decode_probabilities_u16(_ _ _ _ _)
    asd_decode_probabilities_marked_u16(_ _ _ _ _ _ _) asd_decode_best_two_u16(_ _ _ _ _ _ _ _ _)
    asd_decode_multiplicities_u16(_ _ _ _ _) asd_decode_list_u16(_ _ _) asd_decoder_candidate_u16(_ _ _ _)
    asd_decode_hard_interleaved_u16(_ _ _ _ _ _ _) asd_decode_soft_interleaved_u16(_ _ _ _ _ _ _ _ _ _)
    asd_decode_hard_batch_u16(_ _ _ _ _ _) asd_decode_soft_batch_u16(_ _ _ _ _ _ _ _ _)
    asd_link_new_named(_ _ _ _) asd_link_new(_ _ _ _ _ _ _ _ _ _) asd_link_new_placed(_ _ _ _ _ _ _ _ _ _ _ _)
    asd_link_free(_) asd_link_name_at(_) asd_link_message_len(_) asd_link_frame_len(_ _ _)
    asd_link_channel_len(_ _ _ _) asd_link_encode(_ _ _ _ _ _) asd_link_encode_frame(_ _ _ _ _)
    asd_receiver_new(_ _) asd_receiver_free(_) asd_receiver_decoder(_) asd_receiver_decode(_ _ _ _ _ _ _)
    asd_receiver_decode_hard(_ _ _ _ _ _ _) asd_receiver_push(_ _ _ _ _ _) asd_receiver_flush(_ _ _)
    asd_link_parse(_ _) asd_link_description(_) asd_link_next_channel_len(_ _ _ _) asd_receiver_set_pace(_ _)
    asd_receiver_figure(_ _ _) asd_receiver_set_check(_ _ _ _) asd_receiver_push_events(_ _ _ _ _ _)
    asd_receiver_flush_events(_ _ _) asd_event_status(_) asd_event_position(_) asd_event_frame(_)
    asd_event_codeword_count(_) asd_event_codeword_decoded(_ _) asd_receiver_set_memory(_ _)
    asd_viterbi_new(_ _) asd_viterbi_free(_) asd_viterbi_decode(_ _ _ _ _ _ _ _)
};

fn last_error() -> String {
    // SAFETY: the text ends in a zero, and stands until this thread's next error.
    unsafe { CStr::from_ptr(asd_last_error()) }.to_string_lossy().into_owned()
}

#[test]
fn the_list_of_calls_is_the_headers() {
    let declarations = HEADER.lines().filter(|line| line.starts_with(char::is_alphabetic));
    let declared: BTreeSet<&str> = declarations
        .filter(|line| !line.starts_with("typedef"))
        .filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next())
        .collect();
    assert_eq!(declared, CALLS.iter().map(|call| call.0).collect());
}

#[test]
fn the_header_defines_only_its_own_names() {
    let names: Vec<&str> = HEADER.lines().filter_map(|line| line.strip_prefix("#define ")).collect();
    assert!(names.len() > 40 && names.iter().all(|name| name.starts_with("ASD_")), "{names:?}");
}

#[test]
fn every_call_refuses_null_arguments() {
    for (name, call) in CALLS {
        if let Some(status) = call() {
            assert_eq!(status, ASD_ERROR_POINTER, "{name}");
            assert!(last_error().contains("is null"), "{name}: {}", last_error());
        }
    }
}

#[test]
fn every_call_contains_a_panic() {
    for (name, call) in CALLS {
        PANIC_ASKED.set(true);
        let status = call();
        assert!(!PANIC_ASKED.take(), "{name} does not go through the guard");
        assert!(status.is_none_or(|status| status == ASD_ERROR_INTERNAL), "{name}: {status:?}");
        assert_eq!(last_error(), "internal error: asked for by a test", "{name}");
    }
}

// Under an emulator, the test could not run itself.
#[cfg(target_arch = "x86_64")]
#[test]
fn a_panic_is_printed_only_outside_the_guard() {
    use std::process::Command;

    const CHILD: &str = "ASD_TEST_PANICS";
    if std::env::var_os(CHILD).is_some() {
        PANIC_ASKED.set(true);
        asd_version();
        panic!("the program's own");
    }
    let child = Command::new(std::env::current_exe().expect("the test has a path"))
        .args(["a_panic_is_printed_only_outside_the_guard", "--nocapture"])
        .env(CHILD, "1")
        .output()
        .expect("the test can run itself");
    let printed = String::from_utf8_lossy(&child.stderr);
    assert!(printed.contains("the program's own") && !printed.contains("asked for"), "{printed}");
}

#[cfg(feature = "header")]
#[test]
fn the_committed_header_is_the_generated_one() {
    const GENERATED: &str = concat!(env!("OUT_DIR"), "/asd.h");
    let generated = std::fs::read_to_string(GENERATED).expect("build.rs writes the header");
    assert!(HEADER == generated, "the header is out of date: cp {GENERATED} include/asd.h");
}
