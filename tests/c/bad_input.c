// Each misuse gives its status and a message that names the argument, and changes nothing.

#include <math.h>
#include <pthread.h>

#include "check.h"

enum { N = 15, K = 9, BITS = 4, Q = 16, VALUES = N * BITS, FLOATS = ASD_SOFT_F32_ONE_NEGATIVE };

// Everything that a call below could write to.
static struct {
    asd_code *code;
    asd_decoder *decoder;
    asd_link *link;
    size_t length, positions[N];
    uint8_t word[N], message[K];
    uint16_t wide[N];
    asd_word_result results[1];
    float llr[VALUES];
} out, before;

static asd_code *code;
static asd_decoder *decoder;
static float llr[VALUES], p[N * Q], weights[N];
static uint8_t zeros[N * Q], marks[N];

static void refused(asd_status status, asd_status expected, const char *start, const char *call, int line) {
    const bool named = strncmp(asd_last_error(), start, strlen(start)) == 0;
    check_that(status == expected && named, call, __FILE__, line);
    check_that(memcmp(&out, &before, sizeof out) == 0, "the outputs are untouched", __FILE__, line);
    const bool result_stands =
        asd_decoder_corrected(decoder) == 2 && asd_decoder_stage(decoder) == ASD_STAGE_HARD;
    check_that(result_stands, "the last result stands", __FILE__, line);
}
#define REFUSED(kind, start, call) refused(call, ASD_ERROR_##kind, start, #call, __LINE__)

static void null_pointers(void) {
#define NULL_REFUSED(name, call) REFUSED(POINTER, name " is null", call)
    NULL_REFUSED("name", asd_code_new_named(NULL, &out.code));
    NULL_REFUSED("out", asd_code_new_named("dvb", NULL));
    NULL_REFUSED("out", asd_code_new(8, 0x11d, 0, 1, 255, 239, NULL));
    NULL_REFUSED("locators", asd_code_new_evaluation(8, 0x11d, NULL, 5, 2, &out.code));
    NULL_REFUSED("code", asd_code_message_len(NULL, N, &out.length));
    NULL_REFUSED("out", asd_code_codeword_len(code, K, NULL));
    NULL_REFUSED("code", asd_decoder_new(NULL, &out.decoder));
    NULL_REFUSED("out", asd_decoder_new(code, NULL));
    NULL_REFUSED("message", asd_encode(code, NULL, K, out.word, N));
    NULL_REFUSED("codeword", asd_encode(code, zeros, K, NULL, N));
    NULL_REFUSED("frame", asd_extract_message_interleaved(code, NULL, N, out.message, K, 1));
    NULL_REFUSED("message", asd_extract_message(code, zeros, N, NULL, K));
    NULL_REFUSED("word", asd_decode_hard(decoder, NULL, N, NULL, 0));
    NULL_REFUSED("erasures", asd_decode_hard(decoder, out.word, N, NULL, 1));
    NULL_REFUSED("llr", asd_decode_llr(decoder, NULL, VALUES, out.word, N));
    NULL_REFUSED("codeword", asd_decode_llr_u16(decoder, llr, VALUES, NULL, N));
    NULL_REFUSED("values", asd_decode_soft(decoder, FLOATS, NULL, VALUES, NULL, 0, out.word, N));
    NULL_REFUSED("marks", asd_decode_soft(decoder, FLOATS, llr, VALUES, NULL, N, out.word, N));
    NULL_REFUSED("p", asd_decode_probabilities(decoder, NULL, N * Q, out.word, N));
    NULL_REFUSED("best", asd_decode_best_two(decoder, NULL, weights, zeros, weights, NULL, 0, out.word, N));
    NULL_REFUSED("second_weight",
                 asd_decode_best_two(decoder, zeros, weights, zeros, NULL, NULL, 0, out.word, N));
    NULL_REFUSED("multiplicities", asd_decode_multiplicities(decoder, NULL, N * Q, out.word, N));
    NULL_REFUSED("word", asd_decode_list(decoder, NULL, N));
    NULL_REFUSED("results", asd_decode_hard_interleaved(decoder, out.word, N, NULL, 0, NULL, 1));
    NULL_REFUSED("words", asd_decode_hard_batch(decoder, NULL, N, out.results, 1, 1));
    NULL_REFUSED("codewords",
                 asd_decode_soft_batch(decoder, FLOATS, llr, VALUES, NULL, N, out.results, 1, 1));
    NULL_REFUSED("positions", asd_decoder_corrected_positions(decoder, NULL, N));
    NULL_REFUSED("codeword", asd_decoder_candidate(decoder, 0, NULL, N));

    CHECK(asd_code_n(NULL) == 0 && asd_decoder_corrected(NULL) == 0 &&
          asd_decoder_error_probability(NULL) == 1);
    CHECK(strcmp(asd_code_instruction_set(NULL), "") == 0);
}

static void *misaligned(void *pointer) { return (char *)pointer + 1; }

static void misaligned_and_overlapping_pointers(void) {
    uint8_t *const in_llr = (uint8_t *)out.llr + sizeof out.llr - 1;
    uint8_t *const in_results = (uint8_t *)out.results;
    REFUSED(POINTER, "llr is 0x", asd_decode_llr(decoder, misaligned(llr), VALUES, out.word, N));
    REFUSED(POINTER, "values is 0x",
            asd_decode_soft(decoder, FLOATS, misaligned(llr), VALUES, NULL, 0, out.word, N));
    REFUSED(POINTER, "word is 0x", asd_decode_hard_u16(decoder, misaligned(out.wide), N, NULL, 0));
    REFUSED(POINTER, "decoder is 0x", asd_decoder_use_hard(misaligned(decoder)));
    REFUSED(POINTER, "out is 0x", asd_decoder_new(code, misaligned(&out.decoder)));
    REFUSED(POINTER, "codeword overlaps llr", asd_decode_llr(decoder, out.llr, VALUES, in_llr, N));
    REFUSED(POINTER, "codeword overlaps marks",
            asd_decode_soft(decoder, FLOATS, llr, VALUES, marks, N, marks, N));
    REFUSED(POINTER, "codeword overlaps best",
            asd_decode_best_two(decoder, out.word, weights, zeros, weights, NULL, 0, out.word, N));
    REFUSED(POINTER, "word overlaps erasures",
            asd_decode_hard(decoder, (uint8_t *)out.positions, N, out.positions, 1));
    REFUSED(POINTER, "results overlaps words",
            asd_decode_hard_batch(decoder, in_results, N, out.results, 1, 1));
    REFUSED(
        POINTER, "frame overlaps values",
        asd_decode_soft_interleaved(decoder, FLOATS, out.llr, VALUES, NULL, 0, in_llr, N, out.results, 1));
}

static void wrong_lengths(void) {
    REFUSED(LENGTH, "n is 16", asd_code_message_len(code, N + 1, &out.length));
    REFUSED(LENGTH, "k is 0", asd_code_codeword_len(code, 0, &out.length));
    REFUSED(LENGTH, "k is 8", asd_encode(code, zeros, K - 1, out.word, N));
    REFUSED(LENGTH, "n is 0", asd_encode(code, NULL, 0, NULL, 0));
    REFUSED(LENGTH, "frame_len is 15", asd_encode_interleaved(code, zeros, K, out.word, N, 2));
    REFUSED(LENGTH, "n is 6", asd_decode_hard(decoder, out.word, N - K, NULL, 0));
    REFUSED(LENGTH, "llr_count is 59", asd_decode_llr(decoder, llr, VALUES - 1, out.word, N));
    REFUSED(LENGTH, "mark_count is 3", asd_decode_soft(decoder, FLOATS, llr, VALUES, marks, 3, out.word, N));
    REFUSED(LENGTH, "p_count is 15", asd_decode_probabilities(decoder, p, N, out.word, N));
    REFUSED(LENGTH, "capacity is 1", asd_decoder_corrected_positions(decoder, out.positions, 1));
    REFUSED(LENGTH, "n is 14", asd_decoder_candidate(decoder, 0, out.word, N - 1));
    REFUSED(LENGTH, "value_count is 4",
            asd_decode_soft_batch(decoder, FLOATS, llr, 4, out.word, N, out.results, 1, 1));

    // A negative count that was converted to size_t, and one whose bytes overflow.
    REFUSED(LENGTH, "n is", asd_decode_hard(decoder, out.word, SIZE_MAX, NULL, 0));
    REFUSED(LENGTH, "llr_count is", asd_decode_llr(decoder, llr, SIZE_MAX / 4 + 1 + VALUES, out.word, N));
    REFUSED(LENGTH, "frame_count is",
            asd_decode_hard_batch(decoder, out.word, N, out.results, SIZE_MAX / 16, 1));
    REFUSED(LENGTH, "k is", asd_encode(code, zeros, SIZE_MAX, out.word, N));
}

static void bad_codes(void) {
    const uint16_t repeated[] = {1, 2, 1}, with_zero[] = {1, 0, 2};
    REFUSED(ARGUMENT, "symbol_bits is 17", asd_code_new(17, 0x20009, 0, 1, 255, 239, &out.code));
    REFUSED(ARGUMENT, "symbol_bits is 1", asd_code_new(1, 3, 0, 1, 2, 1, &out.code));
    REFUSED(ARGUMENT, "field_poly is 0x11b", asd_code_new(8, 0x11b, 0, 1, 255, 239, &out.code));
    REFUSED(ARGUMENT, "root_step is 3", asd_code_new(8, 0x11d, 0, 3, 255, 239, &out.code));
    REFUSED(ARGUMENT, "n is 256", asd_code_new(8, 0x11d, 0, 1, 256, 239, &out.code));
    REFUSED(ARGUMENT, "k is 255", asd_code_new(8, 0x11d, 0, 1, 255, 255, &out.code));
    REFUSED(ARGUMENT, "layout_flags is 8", asd_code_new_layout(8, 0x11d, 0, 1, 255, 239, 8, 0, &out.code));
    REFUSED(ARGUMENT, "punctured is 16", asd_code_new_layout(8, 0x11d, 0, 1, 255, 239, 0, 16, &out.code));
    REFUSED(ARGUMENT, "locators[2] is 1", asd_code_new_evaluation(8, 0x11d, repeated, 3, 1, &out.code));
    REFUSED(ARGUMENT, "locators[1] is 0", asd_code_new_evaluation(8, 0x11d, with_zero, 3, 1, &out.code));
    REFUSED(ARGUMENT, "n - k is 35535", asd_code_new_named("rs-65535-30000", &out.code));
    REFUSED(ARGUMENT, "name holds", asd_code_new_named("\xff", &out.code));
    REFUSED(ARGUMENT, "name is \"ccsds223\"", asd_code_new_named("ccsds223", &out.code));
    CHECK(strstr(asd_last_error(), "ccsds-223") != NULL);
}

static void bad_settings(void) {
    REFUSED(ARGUMENT, "eta is 25", asd_decoder_use_chase(decoder, 25, 1, 0));
    REFUSED(ARGUMENT, "multiplicity is 0", asd_decoder_use_chase(decoder, 4, 0, 0));
    REFUSED(ARGUMENT, "list_size is 2", asd_decoder_use_gs(decoder, 3, 2));
    REFUSED(ARGUMENT, "list_size is 65", asd_decoder_use_kv(decoder, 65));
    REFUSED(ARGUMENT, "effort is 5", asd_decoder_set_effort(decoder, 5));
    REFUSED(ARGUMENT, "threads is 0", asd_decoder_set_threads(decoder, 0));
    REFUSED(ARGUMENT, "threads is 257", asd_decode_hard_batch(decoder, out.word, N, out.results, 1, 257));
    REFUSED(ARGUMENT, "limit is NaN", asd_decoder_set_error_limit(decoder, NAN));
    REFUSED(ARGUMENT, "limit is 1", asd_decoder_set_error_limit(decoder, 1e308));
    CHECK(strstr(asd_last_error(), "from 0 to 1") != NULL);
    REFUSED(ALGORITHM, "word", asd_decode_list(decoder, out.word, N));
    REFUSED(ALGORITHM, "multiplicities", asd_decode_multiplicities(decoder, zeros, N * Q, out.word, N));
}

static void bad_elements(void) {
    const size_t past_the_end = N;
    REFUSED(ARGUMENT, "erasures[0] is 15", asd_decode_hard(decoder, out.word, N, &past_the_end, 1));
    REFUSED(ARGUMENT, "index is 1", asd_decoder_candidate(decoder, 1, out.word, N));
    REFUSED(ARGUMENT, "depth is 0", asd_decode_hard_interleaved(decoder, out.word, N, NULL, 0, NULL, 0));
    REFUSED(ARGUMENT, "format is 0", asd_decode_soft(decoder, 0, llr, VALUES, NULL, 0, out.word, N));
    REFUSED(ARGUMENT, "format is 513",
            asd_decode_soft(decoder, FLOATS | 512, llr, VALUES, NULL, 0, out.word, N));

    uint8_t too_large[N] = {[3] = Q}, unknown_marks[N] = {[14] = 3};
    REFUSED(ARGUMENT, "message[3] is 16", asd_encode(code, too_large, K, out.word, N));
    REFUSED(ARGUMENT, "word[3] is 16", asd_decode_hard(decoder, too_large, N, NULL, 0));
    REFUSED(ARGUMENT, "second[3] is 16",
            asd_decode_best_two(decoder, zeros, weights, too_large, weights, NULL, 0, out.word, N));
    REFUSED(ARGUMENT, "marks[14] is 3",
            asd_decode_soft(decoder, FLOATS, llr, VALUES, unknown_marks, N, out.word, N));

    const float with_nan[VALUES] = {[59] = NAN}, negative[N * Q] = {[7] = -1};
    REFUSED(ARGUMENT, "llr[59] is NaN", asd_decode_llr(decoder, with_nan, VALUES, out.word, N));
    REFUSED(ARGUMENT, "values[59] is NaN",
            asd_decode_soft_batch(decoder, FLOATS, with_nan, VALUES, out.word, N, out.results, 1, 2));
    REFUSED(ARGUMENT, "p[7] is -1", asd_decode_probabilities(decoder, negative, N * Q, out.word, N));
}

static void bad_descriptions(void) {
    static char too_long[4098];
    memset(too_long, ' ', sizeof too_long - 1);
    NULL_REFUSED("description", asd_link_parse(NULL, &out.link));
    NULL_REFUSED("out", asd_link_parse("usp", NULL));
    REFUSED(ARGUMENT, "description holds", asd_link_parse("usp \xff", &out.link));
    REFUSED(ARGUMENT, "the description's length is 4097", asd_link_parse(too_long, &out.link));
    REFUSED(ARGUMENT, "\"\" needs a code=", asd_link_parse("", &out.link));
    REFUSED(ARGUMENT, "depth is 0", asd_link_parse("ccsds depth=0", &out.link));
    REFUSED(ARGUMENT, "\"dept=5\" has no known key", asd_link_parse("ccsds dept=5", &out.link));
    CHECK(strstr(asd_last_error(), "the nearest is depth") != NULL);
    CHECK(asd_link_description(NULL) == NULL);

    asd_link *link;
    CHECK_OK(asd_link_parse("usp", &link));
    NULL_REFUSED("link", asd_link_next_channel_len(NULL, 48, 0, &out.length));
    NULL_REFUSED("out", asd_link_next_channel_len(link, 48, 0, NULL));
    REFUSED(LENGTH, "message_len is 49", asd_link_next_channel_len(link, 49, 0, &out.length));
    asd_link_free(link);
}

static bool accept_all(const uint8_t *codeword, size_t n, void *user) { return codeword || n || user; }

static void misuses_of_a_long_wide_code(void) {
    asd_code *wide_code;
    asd_decoder *wide_decoder;
    CHECK_OK(asd_code_new_named("rs-4095-4089", &wide_code));
    CHECK_OK(asd_decoder_new(wide_code, &wide_decoder));
    REFUSED(ARGUMENT, "message holds bytes", asd_encode(wide_code, zeros, K, out.word, N));
    REFUSED(ARGUMENT, "word holds bytes", asd_decode_hard(wide_decoder, out.word, N, NULL, 0));
    REFUSED(ARGUMENT, "the check's codeword holds bytes",
            asd_decoder_set_check(wide_decoder, accept_all, NULL));
    REFUSED(ARGUMENT, "list_size is 64, which needs more memory", asd_decoder_use_kv(wide_decoder, 64));
    asd_decoder_free(wide_decoder);
    asd_code_free(wide_code);
}

static void *fail_on_another_thread(void *unused) {
    CHECK(strcmp(asd_last_error(), "") == 0);
    CHECK(asd_decoder_use_hard(NULL) == ASD_ERROR_POINTER);
    return unused;
}

static void each_thread_has_its_own_last_error(void) {
    pthread_t thread;
    CHECK(asd_decoder_set_effort(decoder, 9) == ASD_ERROR_ARGUMENT);
    CHECK(pthread_create(&thread, NULL, fail_on_another_thread, NULL) == 0 &&
          pthread_join(thread, NULL) == 0);
    CHECK_OK(asd_decoder_set_early_exit(decoder, true));
    CHECK(strcmp(asd_last_error(), "effort is 9, but must be from 0 to 4") == 0);
}

int main(void) {
    uint8_t word[N];
    CHECK_OK(asd_code_new_named("rs-15-9", &code));
    CHECK_OK(asd_decoder_new(code, &decoder));
    for (size_t i = 0; i < VALUES; i++) llr[i] = i == 0 || i == 30 ? -1 : 8;
    CHECK_OK(asd_decode_llr(decoder, llr, VALUES, word, N));

    // Not a codeword, so that a decode that went ahead would show.
    memset(&out, 1, sizeof out);
    memset(out.word, 0, N - 1);
    memcpy(&before, &out, sizeof out);
    null_pointers();
    misaligned_and_overlapping_pointers();
    wrong_lengths();
    bad_codes();
    bad_settings();
    bad_elements();
    bad_descriptions();
    misuses_of_a_long_wide_code();
    each_thread_has_its_own_last_error();
    asd_decoder_free(decoder);
    asd_code_free(code);
}
