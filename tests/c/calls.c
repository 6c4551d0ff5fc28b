// Each call does what the header says. This is compiled twice: for bytes, and for the _u16 twins.

#include "channel.h"
#include "check.h"

#if WIDE
typedef uint16_t symbol;
#define TWIN(name) name##_u16
enum { BITS = 10, FIELD_POLY = 0x409 };
#else
typedef uint8_t symbol;
#define TWIN(name) name
enum { BITS = 8, FIELD_POLY = 0x11d };
#endif

enum { Q = 1 << BITS, N = 30, K = 20, T = (N - K) / 2, DEPTH = 3, UNTOUCHED = 0x5a };

static random_source source = {1};
static asd_code *code;

static bool same(const symbol *a, const symbol *b, size_t count) {
    return memcmp(a, b, count * sizeof *a) == 0;
}

static void random_symbols(symbol *symbols, size_t count) {
    for (size_t i = 0; i < count; i++) symbols[i] = (symbol)random_below(&source, Q);
}

static void random_codeword(symbol word[N]) {
    random_symbols(word, K);
    CHECK_OK(TWIN(asd_encode)(code, word, K, word, N));
}

static asd_decoder *new_decoder(void) {
    asd_decoder *decoder;
    CHECK_OK(asd_decoder_new(code, &decoder));
    return decoder;
}

// LLRs of `word`, in which each of the first `errors` even positions has one weak wrong bit.
static void weak_errors(const symbol *word, size_t count, size_t errors, float *llr) {
    for (size_t i = 0; i < count * BITS; i++) llr[i] = word[i / BITS] >> (BITS - 1 - i % BITS) & 1 ? -8 : 8;
    for (size_t error = 0; error < errors; error++) llr[2 * error * BITS] /= -8;
}

static void describes_itself(void) {
    size_t length;
    CHECK(asd_code_n(code) == N && asd_code_k(code) == K && asd_code_symbol_bits(code) == BITS);
    CHECK(asd_code_message_len(code, 15, &length) == ASD_OK && length == 5);
    CHECK(asd_code_codeword_len(code, 5, &length) == ASD_OK && length == 15);
    CHECK(strcmp(asd_version(), ASD_VERSION_STRING) == 0 && strcmp(asd_version(), PROJECT_VERSION) == 0);

    CHECK(asd_code_name_count() > 0 && asd_code_name_at(asd_code_name_count()) == NULL);
    for (size_t index = 0; index < asd_code_name_count(); index++) {
        asd_code *named;
        CHECK_OK(asd_code_new_named(asd_code_name_at(index), &named));
        asd_code_free(named);
    }
    for (asd_status status = ASD_ERROR_INTERNAL; status <= ASD_UNCORRECTABLE; status++) {
        for (asd_status other = status + 1; other <= ASD_UNCORRECTABLE + 1; other++) {
            CHECK(strcmp(asd_status_message(status), asd_status_message(other)) != 0);
        }
    }
}

static void layout_flags_give_the_standards(void) {
    static const struct {
        const char *name;
        uint32_t poly, first_root, root_step, k, flags, punctured;
    } rows[] = {
        {"fx25-16", 0x11d, 1, 1, 239, ASD_LAYOUT_ZEROS_BEFORE_PARITY, 0},
        {"rs41", 0x11d, 0, 1, 231, ASD_LAYOUT_REVERSED, 0},
        {"ccsds-223", 0x187, 112, 11, 223, ASD_LAYOUT_DUAL_BASIS, 0},
        {"vdl2", 0x187, 120, 1, 249, ASD_LAYOUT_ZEROS_BEFORE_PARITY, 4},
    };
    const symbol message[] = {3, 1, 4, 1, 5, 9, 2, 6};
    for (size_t i = 0; i < COUNT(rows); i++) {
        asd_code *named, *own;
        symbol expected[255], actual[255];
        size_t n;
        CHECK_OK(asd_code_new_named(rows[i].name, &named));
        CHECK_OK(asd_code_new_layout(8, rows[i].poly, rows[i].first_root, rows[i].root_step, 255, rows[i].k,
                                     rows[i].flags, rows[i].punctured, &own));
        CHECK_OK(asd_code_codeword_len(named, COUNT(message), &n));
        CHECK_OK(TWIN(asd_encode)(named, message, COUNT(message), expected, n));
        CHECK_OK(TWIN(asd_encode)(own, message, COUNT(message), actual, n));
        CHECK(same(actual, expected, n));
        asd_code_free(named);
        asd_code_free(own);
    }
}

static void an_evaluation_code_evaluates(void) {
    const uint16_t locators[] = {1, 2, 3, 4, 5};
    const symbol one_plus_x[] = {1, 1}, values[] = {0, 3, 2, 5, 4};
    symbol word[COUNT(values)];
    asd_code *evaluation;
    CHECK_OK(asd_code_new_evaluation(BITS, FIELD_POLY, locators, 5, 2, &evaluation));
    CHECK(TWIN(asd_encode)(evaluation, one_plus_x, 2, word, 5) == ASD_OK && same(word, values, 5));
    CHECK(TWIN(asd_extract_message)(evaluation, word, 5, word + 1, 2) == ASD_OK &&
          same(word + 1, one_plus_x, 2));
    asd_code_free(evaluation);
}

static void encodes_and_extracts_at_every_overlap(asd_layout_flags flags) {
    asd_code *laid_out;
    symbol message[K], expected[N], room[K + N + K];
    CHECK_OK(asd_code_new_layout(BITS, FIELD_POLY, 0, 1, N, K, flags, 0, &laid_out));
    random_symbols(message, K);
    CHECK_OK(TWIN(asd_encode)(laid_out, message, K, expected, N));
    for (size_t start = 0; start <= K + N; start++) {
        memcpy(room + start, message, sizeof message);
        CHECK(TWIN(asd_encode)(laid_out, room + start, K, room + K, N) == ASD_OK &&
              same(room + K, expected, N));
        CHECK_OK(TWIN(asd_extract_message)(laid_out, room + K, N, room + start, K));
        CHECK(same(room + start, message, K));
    }
    asd_code_free(laid_out);
}

static void hard_decoding_reports_what_it_changed(void) {
    asd_decoder *decoder = new_decoder();
    symbol sent[N], word[N], before[N];
    const size_t erasures[] = {4, 4, 9, 0}, changed[] = {0, 4, 29};
    size_t positions[COUNT(changed)];
    random_codeword(sent);
    memcpy(word, sent, sizeof word);
    for (size_t i = 0; i < COUNT(changed); i++) word[changed[i]] ^= 1;
    CHECK(TWIN(asd_decode_hard)(decoder, word, N, erasures, COUNT(erasures)) == ASD_OK &&
          same(word, sent, N));
    CHECK(asd_decoder_corrected(decoder) == COUNT(changed) && asd_decoder_stage(decoder) == ASD_STAGE_HARD);
    CHECK_OK(asd_decoder_corrected_positions(decoder, positions, COUNT(positions)));
    CHECK(memcmp(positions, changed, sizeof changed) == 0);

    for (size_t i = 0; i <= T; i++) word[i] ^= 7;
    memcpy(before, word, sizeof word);
    CHECK(TWIN(asd_decode_hard)(decoder, word, N, NULL, 0) == ASD_UNCORRECTABLE && same(word, before, N));
    CHECK(asd_decoder_stage(decoder) == ASD_STAGE_NONE && asd_decoder_error_probability(decoder) == 1);
    CHECK_OK(asd_decoder_corrected_positions(decoder, NULL, 0));
    asd_decoder_free(decoder);
}

// The stage that recovers `sent`, or none if the decoder fails.
static asd_stage recovering_stage(asd_decoder *decoder, const float *llr, const symbol *sent) {
    symbol word[N] = {UNTOUCHED};
    const bool decoded = ok(TWIN(asd_decode_llr)(decoder, llr, N * BITS, word, N));
    CHECK(decoded ? same(word, sent, N) : word[0] == UNTOUCHED);
    CHECK(decoded == (asd_decoder_stage(decoder) != ASD_STAGE_NONE));
    return asd_decoder_stage(decoder);
}

static bool is_not(const symbol *codeword, size_t n, void *unwanted) { return !same(codeword, unwanted, n); }

static void settings_take_effect(void) {
    asd_decoder *decoder = new_decoder();
    symbol sent[N], other[N], candidate[N];
    float llr[N * BITS];
    random_codeword(sent);
    random_codeword(other);
    weak_errors(sent, N, T + 1, llr);
#define STAGE_AFTER(setting) (CHECK_OK(setting), recovering_stage(decoder, llr, sent))
    CHECK(STAGE_AFTER(asd_decoder_set_effort(decoder, 0)) == ASD_STAGE_NONE);
    CHECK(STAGE_AFTER(asd_decoder_set_effort(decoder, 2)) == ASD_STAGE_CHASE);
    const double error_probability = asd_decoder_error_probability(decoder);
    CHECK(error_probability > 0 && error_probability < 1e-4 && asd_decoder_corrected(decoder) == T + 1);
    CHECK(STAGE_AFTER(asd_decoder_set_error_limit(decoder, 1e-200)) == ASD_STAGE_NONE);
    CHECK(STAGE_AFTER(asd_decoder_clear_error_limit(decoder)) == ASD_STAGE_CHASE);
    CHECK(STAGE_AFTER(asd_decoder_use_hard(decoder)) == ASD_STAGE_NONE);
    CHECK(STAGE_AFTER(asd_decoder_use_auto(decoder)) == ASD_STAGE_CHASE);

    CHECK(STAGE_AFTER(asd_decoder_use_chase(decoder, 4, 1, 0)) == ASD_STAGE_CHASE);
    CHECK(STAGE_AFTER(TWIN(asd_decoder_set_check)(decoder, is_not, sent)) == ASD_STAGE_NONE);
    CHECK(STAGE_AFTER(TWIN(asd_decoder_set_check)(decoder, NULL, NULL)) == ASD_STAGE_CHASE);
    CHECK(STAGE_AFTER(TWIN(asd_decoder_set_check)(decoder, is_not, other)) == ASD_STAGE_CHASE);

    CHECK(STAGE_AFTER(asd_decoder_use_chase(decoder, 4, 2, 0)) == ASD_STAGE_CHASE);
    const uint64_t least_work = asd_decoder_work(decoder);
    CHECK(STAGE_AFTER(asd_decoder_set_early_exit(decoder, false)) == ASD_STAGE_CHASE);
    const uint64_t full_work = asd_decoder_work(decoder);
    CHECK(full_work > least_work);
    CHECK(STAGE_AFTER(asd_decoder_set_threads(decoder, 2)) == ASD_STAGE_CHASE);
    CHECK(asd_decoder_work(decoder) == full_work);
    CHECK(STAGE_AFTER(asd_decoder_set_reencoding(decoder, false)) == ASD_STAGE_CHASE);

    CHECK(STAGE_AFTER(asd_decoder_use_kv(decoder, 6)) == ASD_STAGE_KV);
    CHECK(asd_decoder_candidate_count(decoder) >= 1 && !asd_decoder_candidates_truncated(decoder));
    CHECK(TWIN(asd_decoder_candidate)(decoder, 0, candidate, N) == ASD_OK && same(candidate, sent, N));
    asd_decoder_free(decoder);
}

static void a_long_list_is_flagged(void) {
    asd_code *weak;
    asd_decoder *decoder;
    symbol word[60];
    float llr[60 * 6];
    CHECK_OK(asd_code_new_named("rs-60-58", &weak));
    CHECK_OK(asd_decoder_new(weak, &decoder));
    asd_code_free(weak); // the decoder keeps it alive
    CHECK_OK(asd_decoder_use_chase(decoder, 8, 1, 0));
    CHECK_OK(asd_decoder_set_early_exit(decoder, false));
    for (size_t i = 0; i < COUNT(llr); i++) llr[i] = random_gaussian(&source);
    CHECK_OK(TWIN(asd_decode_llr)(decoder, llr, COUNT(llr), word, 60));
    CHECK(asd_decoder_candidates_truncated(decoder) && asd_decoder_candidate_count(decoder) == 32);
    asd_decoder_free(decoder);
}

static void each_format_is_read_as_named(bool lsb_first) {
    asd_decoder *decoder = new_decoder();
    symbol sent[N];
    float llr[N * BITS], floats[2][N * BITS];
    int8_t signed_bytes[2][N * BITS];
    uint8_t bytes[2][N * BITS];
    random_codeword(sent);
    weak_errors(sent, N, T + 2, llr);
    for (size_t i = 0; i < N * BITS; i++) {
        const float value = llr[lsb_first ? i - i % BITS + (BITS - 1 - i % BITS) : i];
        for (int one_is_high = 0; one_is_high < 2; one_is_high++) {
            floats[one_is_high][i] = one_is_high ? -value : value;
            signed_bytes[one_is_high][i] = (int8_t)(10 * floats[one_is_high][i]);
            bytes[one_is_high][i] = (uint8_t)(128 + signed_bytes[one_is_high][i]);
        }
    }
    const struct {
        asd_soft_format format;
        const void *values;
    } inputs[] = {
        {ASD_SOFT_F32_ONE_NEGATIVE, floats[0]},
        {ASD_SOFT_F32_ONE_POSITIVE, floats[1]},
        {ASD_SOFT_I8_ONE_NEGATIVE, signed_bytes[0]},
        {ASD_SOFT_I8_ONE_POSITIVE, signed_bytes[1]},
        {ASD_SOFT_U8_ONE_LOW, bytes[0]},
        {ASD_SOFT_U8_ONE_HIGH, bytes[1]},
    };
    for (size_t i = 0; i < COUNT(inputs); i++) {
        const asd_soft_format format = inputs[i].format | (lsb_first ? ASD_SOFT_LSB_FIRST : 0);
        symbol word[N] = {0};
        CHECK_OK(TWIN(asd_decode_soft)(decoder, format, inputs[i].values, N * BITS, NULL, 0, word, N));
        CHECK(same(word, sent, N));
    }
    asd_decoder_free(decoder);
}

static void marks_reach_the_decoder(void) {
    asd_decoder *decoder = new_decoder();
    symbol sent[N], damaged[N], second[N], word[N];
    float llr[N * BITS], best_weight[N], second_weight[N] = {0};
    static float p[N * Q];
    asd_mark marks[N] = {ASD_MARK_NONE};
    random_codeword(sent);
    for (size_t i = 0; i < N; i++) {
        damaged[i] = second[i] = sent[i] ^ (i < T + 2 ? 0x33 : 0);
        best_weight[i] = p[i * Q + damaged[i]] = 1;
    }
    weak_errors(damaged, N, 0, llr);
    CHECK_OK(asd_decoder_use_hard(decoder));
    const asd_mark kinds[] = {ASD_MARK_NONE, ASD_MARK_ERASED, ASD_MARK_KNOWN};
    for (size_t kind = 0; kind < COUNT(kinds); kind++) {
        // Only erasing brings the errors within reach. With one of them known, erasing the rest is no help.
        memset(marks, kinds[kind] == ASD_MARK_NONE ? ASD_MARK_NONE : ASD_MARK_ERASED, T + 2);
        marks[0] = kinds[kind];
        const asd_status expected = kinds[kind] == ASD_MARK_ERASED ? ASD_OK : ASD_UNCORRECTABLE;
        CHECK(TWIN(asd_decode_soft)(decoder, ASD_SOFT_F32_ONE_NEGATIVE, llr, N * BITS, marks, N, word, N) ==
              expected);
        CHECK(TWIN(asd_decode_probabilities_marked)(decoder, p, N * Q, marks, N, word, N) == expected);
        CHECK(TWIN(asd_decode_best_two)(decoder, damaged, best_weight, second, second_weight, marks, N, word,
                                        N) == expected);
    }
    CHECK(same(word, sent, N));
    asd_decoder_free(decoder);
}

static void symbol_inputs_reach_past_the_hard_radius(void) {
    asd_decoder *decoder = new_decoder();
    symbol sent[N], best[N], words[3][N] = {{0}};
    float best_weight[N], second_weight[N];
    static float p[N * Q];
    static uint8_t multiplicities[N * Q];
    random_codeword(sent);
    for (size_t i = 0; i < N; i++) {
        const bool wrong = i < T + 2;
        best[i] = sent[i] ^ wrong;
        p[i * Q + sent[i]] = second_weight[i] = 0.45f;
        p[i * Q + best[i]] = best_weight[i] = wrong ? 0.55f : 1;
        multiplicities[i * Q + sent[i]] = 2;
        multiplicities[i * Q + best[i]] = wrong ? 3 : 5;
    }
    CHECK_OK(TWIN(asd_decode_probabilities)(decoder, p, N * Q, words[0], N));
    CHECK_OK(
        TWIN(asd_decode_best_two)(decoder, best, best_weight, sent, second_weight, NULL, 0, words[1], N));
    CHECK_OK(asd_decoder_use_kv(decoder, 6));
    CHECK_OK(TWIN(asd_decode_multiplicities)(decoder, multiplicities, N * Q, words[2], N));
    for (size_t i = 0; i < COUNT(words); i++) CHECK(same(words[i], sent, N));

    // Shortened to (12,2), the code's list reaches 7 errors.
    symbol short_sent[12] = {5, 6}, word[12];
    CHECK_OK(TWIN(asd_encode)(code, short_sent, 2, short_sent, 12));
    for (size_t i = 0; i < 12; i++) word[i] = short_sent[i] ^ (i < 7 ? 17 * i + 1 : 0);
    CHECK_OK(asd_decoder_use_gs(decoder, 2, 0));
    CHECK(TWIN(asd_decode_list)(decoder, word, 12) == ASD_OK && same(word, short_sent, 12));
    CHECK(asd_decoder_stage(decoder) == ASD_STAGE_GS);
    asd_decoder_free(decoder);
}

// Codeword 1 is noise and must stay as it was. The others have `errors` errors each.
static void several_codewords_fail_one_by_one(bool interleaved, bool soft) {
    asd_decoder *decoder = new_decoder();
    const size_t errors = soft ? T + 1 : T, symbol_step = interleaved ? DEPTH : 1,
                 word_step = interleaved ? 1 : N;
    symbol sent[DEPTH * N], frame[DEPTH * N], expected[DEPTH * N], message[DEPTH * K];
    float llr[DEPTH * N * BITS];
    asd_word_result results[DEPTH];
    if (interleaved) {
        random_symbols(message, COUNT(message));
        CHECK_OK(TWIN(asd_encode_interleaved)(code, message, DEPTH * K, sent, DEPTH * N, DEPTH));
        CHECK_OK(TWIN(asd_extract_message_interleaved)(code, sent, DEPTH * N, frame, DEPTH * K, DEPTH));
        CHECK(same(frame, message, COUNT(message)));
    } else {
        for (size_t word = 0; word < DEPTH; word++) random_codeword(sent + word * N);
    }
    for (size_t i = 0; i < N; i++) random_symbols(&sent[word_step + i * symbol_step], 1);
    weak_errors(sent, DEPTH * N, 0, llr);
    for (size_t word = 0; word < DEPTH; word++) {
        for (size_t i = 0; i < N; i++) {
            const size_t at = word * word_step + i * symbol_step;
            frame[at] = soft ? UNTOUCHED : sent[at] ^ (i < errors);
            expected[at] = word == 1 ? frame[at] : sent[at];
            llr[at * BITS] /= i < errors ? -8 : 1;
        }
    }
    const asd_soft_format format = ASD_SOFT_F32_ONE_NEGATIVE;
    const size_t erased = 0;
    asd_status status;
    if (interleaved) {
        status = soft ? TWIN(asd_decode_soft_interleaved)(decoder, format, llr, COUNT(llr), NULL, 0, frame,
                                                          COUNT(frame), results, DEPTH)
                      : TWIN(asd_decode_hard_interleaved)(decoder, frame, COUNT(frame), &erased, 1, results,
                                                          DEPTH);
    } else {
        status = soft ? TWIN(asd_decode_soft_batch)(decoder, format, llr, COUNT(llr), frame, COUNT(frame),
                                                    results, DEPTH, 2)
                      : TWIN(asd_decode_hard_batch)(decoder, frame, COUNT(frame), results, DEPTH, 2);
    }
    CHECK(status == ASD_UNCORRECTABLE && same(frame, expected, COUNT(frame)));
    CHECK(results[1].status == ASD_UNCORRECTABLE && results[1].corrected == 0 &&
          results[1].error_probability == 1);
    for (size_t word = 0; word < DEPTH; word += 2) {
        CHECK(results[word].status == ASD_OK && results[word].corrected == errors);
        CHECK(results[word].error_probability < 1e-3);
    }
    CHECK_OK(TWIN(asd_decode_hard_batch)(decoder, NULL, 0, NULL, 0, 1));
    asd_decoder_free(decoder);
}

int main(void) {
    CHECK_OK(asd_code_new(BITS, FIELD_POLY, 0, 1, N, K, &code));
    describes_itself();
    layout_flags_give_the_standards();
    an_evaluation_code_evaluates();
    encodes_and_extracts_at_every_overlap(0);
    encodes_and_extracts_at_every_overlap(ASD_LAYOUT_REVERSED);
    hard_decoding_reports_what_it_changed();
    settings_take_effect();
    a_long_list_is_flagged();
    marks_reach_the_decoder();
    symbol_inputs_reach_past_the_hard_radius();
    for (int on = 0; on < 2; on++) {
        each_format_is_read_as_named(on);
        several_codewords_fail_one_by_one(on, false);
        several_codewords_fail_one_by_one(on, true);
    }
    asd_code_free(code);
}
