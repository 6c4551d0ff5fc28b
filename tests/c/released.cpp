// What has been released, and so may never change or go. Add to this file; never edit a line of it.
// It fails to compile if a type or a number differs, and to link if a function is missing.

#include <asd.h>

#include <cstddef>
#include <string_view>
#include <type_traits>

#define NUMBER(name, value) static_assert(name == (value), #name " has changed")
#define TYPE(name, ...) static_assert(std::is_same_v<name, __VA_ARGS__>, #name " has changed")
#define FUNCTION(name, ...) std::add_pointer_t<__VA_ARGS__> released_##name = name

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using status = int32_t;
using code = asd_code;
using decoder = asd_decoder;
using result = asd_word_result;

NUMBER(ASD_OK, 0);
NUMBER(ASD_UNCORRECTABLE, 1);
NUMBER(ASD_ERROR_POINTER, -1);
NUMBER(ASD_ERROR_ARGUMENT, -2);
NUMBER(ASD_ERROR_LENGTH, -3);
NUMBER(ASD_ERROR_ALGORITHM, -4);
NUMBER(ASD_ERROR_OUT_OF_MEMORY, -5);
NUMBER(ASD_ERROR_INTERNAL, -6);
NUMBER(ASD_LAYOUT_ZEROS_BEFORE_PARITY, 1);
NUMBER(ASD_LAYOUT_REVERSED, 2);
NUMBER(ASD_LAYOUT_DUAL_BASIS, 4);
NUMBER(ASD_SOFT_F32_ONE_NEGATIVE, 1);
NUMBER(ASD_SOFT_F32_ONE_POSITIVE, 2);
NUMBER(ASD_SOFT_I8_ONE_NEGATIVE, 3);
NUMBER(ASD_SOFT_I8_ONE_POSITIVE, 4);
NUMBER(ASD_SOFT_U8_ONE_LOW, 5);
NUMBER(ASD_SOFT_U8_ONE_HIGH, 6);
NUMBER(ASD_SOFT_I16_ONE_NEGATIVE, 7);
NUMBER(ASD_SOFT_I16_ONE_POSITIVE, 8);
NUMBER(ASD_SOFT_F64_ONE_NEGATIVE, 9);
NUMBER(ASD_SOFT_F64_ONE_POSITIVE, 10);
NUMBER(ASD_SOFT_LSB_FIRST, 256);
NUMBER(ASD_MARK_NONE, 0);
NUMBER(ASD_MARK_ERASED, 1);
NUMBER(ASD_MARK_KNOWN, 2);
NUMBER(ASD_STAGE_NONE, 0);
NUMBER(ASD_STAGE_HARD, 1);
NUMBER(ASD_STAGE_CHASE, 2);
NUMBER(ASD_STAGE_ERASURES, 3);
NUMBER(ASD_STAGE_KV, 4);
NUMBER(ASD_STAGE_GS, 5);
NUMBER(ASD_STAGE_ORDERED, 6);

NUMBER(sizeof(result), 16);
NUMBER(offsetof(result, status), 0);
NUMBER(offsetof(result, corrected), 4);
NUMBER(offsetof(result, error_probability), 8);
TYPE(decltype(result::status), status);
TYPE(decltype(result::corrected), u32);
TYPE(decltype(result::error_probability), double);
TYPE(asd_status, status);
TYPE(asd_layout_flags, u32);
TYPE(asd_soft_format, u32);
TYPE(asd_mark, u8);
TYPE(asd_stage, u32);
TYPE(asd_check, bool (*)(const u8 *, size_t, void *));
TYPE(asd_check_u16, bool (*)(const u16 *, size_t, void *));

FUNCTION(asd_version, const char *());
FUNCTION(asd_status_message, const char *(status));
FUNCTION(asd_last_error, const char *());
FUNCTION(asd_code_new_named, status(const char *, code **));
FUNCTION(asd_code_new, status(u32, u32, u32, u32, size_t, size_t, code **));
FUNCTION(asd_code_new_layout, status(u32, u32, u32, u32, size_t, size_t, u32, size_t, code **));
FUNCTION(asd_code_new_evaluation, status(u32, u32, const u16 *, size_t, size_t, code **));
FUNCTION(asd_code_free, void(code *));
FUNCTION(asd_code_name_count, size_t());
FUNCTION(asd_code_name_at, const char *(size_t));
FUNCTION(asd_code_n, size_t(const code *));
FUNCTION(asd_code_k, size_t(const code *));
FUNCTION(asd_code_symbol_bits, u32(const code *));
FUNCTION(asd_code_instruction_set, const char *(const code *));
FUNCTION(asd_code_message_len, status(const code *, size_t, size_t *));
FUNCTION(asd_code_codeword_len, status(const code *, size_t, size_t *));
FUNCTION(asd_encode, status(const code *, const u8 *, size_t, u8 *, size_t));
FUNCTION(asd_extract_message, status(const code *, const u8 *, size_t, u8 *, size_t));
FUNCTION(asd_encode_interleaved, status(const code *, const u8 *, size_t, u8 *, size_t, size_t));
FUNCTION(asd_extract_message_interleaved, status(const code *, const u8 *, size_t, u8 *, size_t, size_t));
FUNCTION(asd_decoder_new, status(const code *, decoder **));
FUNCTION(asd_decoder_free, void(decoder *));
FUNCTION(asd_decoder_use_auto, status(decoder *));
FUNCTION(asd_decoder_use_hard, status(decoder *));
FUNCTION(asd_decoder_use_chase, status(decoder *, u32, u32, u32));
FUNCTION(asd_decoder_use_kv, status(decoder *, u32));
FUNCTION(asd_decoder_use_gs, status(decoder *, u32, u32));
FUNCTION(asd_decoder_set_effort, status(decoder *, u32));
FUNCTION(asd_decoder_set_error_limit, status(decoder *, double));
FUNCTION(asd_decoder_clear_error_limit, status(decoder *));
FUNCTION(asd_decoder_set_check, status(decoder *, asd_check, void *));
FUNCTION(asd_decoder_set_reencoding, status(decoder *, bool));
FUNCTION(asd_decoder_set_early_exit, status(decoder *, bool));
FUNCTION(asd_decoder_set_threads, status(decoder *, u32));
FUNCTION(asd_decode_hard, status(decoder *, u8 *, size_t, const size_t *, size_t));
FUNCTION(asd_decode_llr, status(decoder *, const float *, size_t, u8 *, size_t));
FUNCTION(asd_decode_soft, status(decoder *, u32, const void *, size_t, const u8 *, size_t, u8 *, size_t));
FUNCTION(asd_decode_probabilities, status(decoder *, const float *, size_t, u8 *, size_t));
FUNCTION(asd_decode_probabilities_marked,
         status(decoder *, const float *, size_t, const u8 *, size_t, u8 *, size_t));
FUNCTION(asd_decode_best_two, status(decoder *, const u8 *, const float *, const u8 *, const float *,
                                     const u8 *, size_t, u8 *, size_t));
FUNCTION(asd_decode_multiplicities, status(decoder *, const u8 *, size_t, u8 *, size_t));
FUNCTION(asd_decode_list, status(decoder *, u8 *, size_t));
FUNCTION(asd_decoder_corrected, size_t(const decoder *));
FUNCTION(asd_decoder_corrected_positions, status(const decoder *, size_t *, size_t));
FUNCTION(asd_decoder_error_probability, double(const decoder *));
FUNCTION(asd_decoder_stage, u32(const decoder *));
FUNCTION(asd_decoder_work, uint64_t(const decoder *));
FUNCTION(asd_decoder_candidate_count, size_t(const decoder *));
FUNCTION(asd_decoder_candidates_truncated, bool(const decoder *));
FUNCTION(asd_decoder_candidate, status(const decoder *, size_t, u8 *, size_t));
FUNCTION(asd_decode_hard_interleaved,
         status(decoder *, u8 *, size_t, const size_t *, size_t, result *, size_t));
FUNCTION(asd_decode_soft_interleaved,
         status(decoder *, u32, const void *, size_t, const u8 *, size_t, u8 *, size_t, result *, size_t));
FUNCTION(asd_decode_hard_batch, status(decoder *, u8 *, size_t, result *, size_t, u32));
FUNCTION(asd_decode_soft_batch,
         status(decoder *, u32, const void *, size_t, u8 *, size_t, result *, size_t, u32));
FUNCTION(asd_encode_u16, status(const code *, const u16 *, size_t, u16 *, size_t));
FUNCTION(asd_extract_message_u16, status(const code *, const u16 *, size_t, u16 *, size_t));
FUNCTION(asd_encode_interleaved_u16, status(const code *, const u16 *, size_t, u16 *, size_t, size_t));
FUNCTION(asd_extract_message_interleaved_u16,
         status(const code *, const u16 *, size_t, u16 *, size_t, size_t));
FUNCTION(asd_decoder_set_check_u16, status(decoder *, asd_check_u16, void *));
FUNCTION(asd_decode_hard_u16, status(decoder *, u16 *, size_t, const size_t *, size_t));
FUNCTION(asd_decode_llr_u16, status(decoder *, const float *, size_t, u16 *, size_t));
FUNCTION(asd_decode_soft_u16,
         status(decoder *, u32, const void *, size_t, const u8 *, size_t, u16 *, size_t));
FUNCTION(asd_decode_probabilities_u16, status(decoder *, const float *, size_t, u16 *, size_t));
FUNCTION(asd_decode_probabilities_marked_u16,
         status(decoder *, const float *, size_t, const u8 *, size_t, u16 *, size_t));
FUNCTION(asd_decode_best_two_u16, status(decoder *, const u16 *, const float *, const u16 *, const float *,
                                         const u8 *, size_t, u16 *, size_t));
FUNCTION(asd_decode_multiplicities_u16, status(decoder *, const u8 *, size_t, u16 *, size_t));
FUNCTION(asd_decode_list_u16, status(decoder *, u16 *, size_t));
FUNCTION(asd_decoder_candidate_u16, status(const decoder *, size_t, u16 *, size_t));
FUNCTION(asd_decode_hard_interleaved_u16,
         status(decoder *, u16 *, size_t, const size_t *, size_t, result *, size_t));
FUNCTION(asd_decode_soft_interleaved_u16,
         status(decoder *, u32, const void *, size_t, const u8 *, size_t, u16 *, size_t, result *, size_t));
FUNCTION(asd_decode_hard_batch_u16, status(decoder *, u16 *, size_t, result *, size_t, u32));
FUNCTION(asd_decode_soft_batch_u16,
         status(decoder *, u32, const void *, size_t, u16 *, size_t, result *, size_t, u32));

NUMBER(ASD_LINK_CCSDS_RANDOMISER, 1);
NUMBER(ASD_LINK_LSB_FIRST, 2);
NUMBER(ASD_LINK_FULL_WORDS_FIRST, 4);
NUMBER(ASD_LINK_PARITY_APART, 8);
NUMBER(ASD_LINE_NRZ_M, 1);
NUMBER(ASD_LINE_NRZ_I, 2);
NUMBER(ASD_LINE_G3RUH, 3);
NUMBER(ASD_INNER_NONE, 0);
NUMBER(ASD_INNER_CCSDS, 1);
NUMBER(ASD_INNER_NASA_DSN, 2);
NUMBER(ASD_INNER_CCSDS_UNINVERTED, 3);
NUMBER(ASD_INNER_NASA_DSN_UNINVERTED, 4);
TYPE(asd_link_flags, u32);
TYPE(asd_line_code, u32);
TYPE(asd_inner, u32);
TYPE(asd_frame_callback, void (*)(const asd_frame *, void *));

struct frame {
    const u8 *message;
    size_t message_len;
    const u8 *symbols;
    size_t symbol_count;
    uint64_t position;
    double error_probability;
    u32 corrected;
    bool inverted;
};
#define FRAME_FIELD(name)                                                                                    \
    NUMBER(offsetof(asd_frame, name), offsetof(frame, name));                                                \
    TYPE(decltype(asd_frame::name), decltype(frame::name))
NUMBER(sizeof(asd_frame), sizeof(frame));
FRAME_FIELD(message);
FRAME_FIELD(message_len);
FRAME_FIELD(symbols);
FRAME_FIELD(symbol_count);
FRAME_FIELD(position);
FRAME_FIELD(error_probability);
FRAME_FIELD(corrected);
FRAME_FIELD(inverted);

FUNCTION(asd_link_new_named, status(const char *, size_t, size_t, asd_link **));
FUNCTION(asd_link_new,
         status(const code *, size_t, size_t, u32, uint64_t, u32, const u32 *, size_t, u32, asd_link **));
FUNCTION(asd_link_new_placed, status(const code *, const size_t *, size_t, const size_t *, size_t, u32,
                                     uint64_t, u32, const u32 *, size_t, u32, asd_link **));
FUNCTION(asd_link_free, void(asd_link *));
FUNCTION(asd_link_name_at, const char *(size_t));
FUNCTION(asd_link_message_len, size_t(const asd_link *));
FUNCTION(asd_link_frame_len, status(const asd_link *, size_t, size_t *));
FUNCTION(asd_link_channel_len, status(const asd_link *, size_t, bool, size_t *));
FUNCTION(asd_link_encode, status(const asd_link *, const u8 *, size_t, uint64_t *, u8 *, size_t));
FUNCTION(asd_link_encode_frame, status(const asd_link *, const u8 *, size_t, u8 *, size_t));
FUNCTION(asd_receiver_new, status(const asd_link *, asd_receiver **));
FUNCTION(asd_receiver_free, void(asd_receiver *));
FUNCTION(asd_receiver_decoder, decoder *(asd_receiver *));
FUNCTION(asd_receiver_decode, status(asd_receiver *, u32, const void *, size_t, size_t, size_t, asd_frame *));
FUNCTION(asd_receiver_decode_hard,
         status(asd_receiver *, const u8 *, size_t, const size_t *, size_t, size_t, asd_frame *));
FUNCTION(asd_receiver_push, status(asd_receiver *, u32, const void *, size_t, asd_frame_callback, void *));
FUNCTION(asd_receiver_flush, status(asd_receiver *, asd_frame_callback, void *));

FUNCTION(asd_link_parse, status(const char *, asd_link **));
FUNCTION(asd_link_description, const char *(const asd_link *));
FUNCTION(asd_link_next_channel_len, status(const asd_link *, size_t, uint64_t, size_t *));
FUNCTION(asd_receiver_set_pace, status(asd_receiver *, double));
FUNCTION(asd_receiver_figure, status(asd_receiver *, u32, double *));
static_assert(ASD_FIGURE_LOCKED == 0 && ASD_FIGURE_CHANNEL_ERROR_RATE == 1 && ASD_FIGURE_DELIVERED == 2);
static_assert(ASD_FIGURE_RESCUED == 3 && ASD_FIGURE_LOST == 4 && ASD_FIGURE_UNSEARCHED == 5);
static_assert(ASD_FIGURE_SECONDS_BEHIND == 6);

FUNCTION(asd_receiver_set_check, status(asd_receiver *, bool (*)(const u8 *, size_t, void *), u32, void *));
FUNCTION(asd_receiver_set_memory, status(asd_receiver *, size_t));
FUNCTION(asd_receiver_push_events, status(asd_receiver *, u32, const void *, size_t, asd_event_callback, void *));
FUNCTION(asd_receiver_flush_events, status(asd_receiver *, void (*)(const asd_event *, void *), void *));
FUNCTION(asd_event_status, u32(const asd_event *));
FUNCTION(asd_event_position, uint64_t(const asd_event *));
FUNCTION(asd_event_frame, const asd_frame *(const asd_event *));
FUNCTION(asd_event_codeword_count, size_t(const asd_event *));
FUNCTION(asd_event_codeword_decoded, bool(const asd_event *, size_t));
static_assert(ASD_EVENT_DETECTED == 1 && ASD_EVENT_DELIVERED == 2 && ASD_EVENT_DOUBTFUL == 3);
static_assert(ASD_EVENT_FAILED == 4 && ASD_EVENT_DISMISSED == 5);

FUNCTION(asd_viterbi_new, status(u32, asd_viterbi **));
FUNCTION(asd_viterbi_free, void(asd_viterbi *));
FUNCTION(asd_viterbi_decode, status(asd_viterbi *, u32, const void *, size_t, u32, u32, u8 *, size_t));
NUMBER(ASD_ANY_STATE, 256);

// Each name keeps its index, so a new one goes at the end.
const char *const code_names[] = {
    "atsc", "ccsds-223", "ccsds-223-conventional", "ccsds-239", "ccsds-239-conventional", "dab-plus", "dmr", "dvb",
    "fx25-16", "fx25-32", "fx25-64", "g709", "il2p-2", "il2p-4", "il2p-6", "il2p-8", "il2p-16", "jt65", "kp4",
    "p25-24-12", "p25-24-16", "p25-36-20", "rs41", "uat-basic", "uat-long", "uat-uplink", "vdl2",
};
const char *const link_names[] = {
    "aausat-4", "ao-40", "ao-40-short", "ax100", "ax100-golay", "ax100-rs", "ccsds", "ccsds-concatenated", "dvb-s",
    "funcube", "fx25", "fx25-16", "fx25-32", "fx25-64", "fx25-9600", "gk2a-lrit", "goes-hrit", "meteor-lrpt",
    "meteor-m2-x", "metop-ahrpt", "rs41", "rs41-sonde", "u482c", "usp", "vdl2", "u482c-convolutional",
};

template <size_t count> bool are_the_names(const char *const (&names)[count], const char *(*name_at)(size_t)) {
    for (size_t index = 0; index < count; index++)
        if (!name_at(index) || std::string_view(name_at(index)) != names[index]) return false;
    return !name_at(count);
}

// Loading the program resolves every function above.
int main() {
    return are_the_names(code_names, released_asd_code_name_at) && are_the_names(link_names, released_asd_link_name_at) ? 0 : 1;
}
