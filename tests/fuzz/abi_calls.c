// Turns bytes into calls of the C ABI, for the fuzzer and for its seeded version under ctest.
//
// Arguments are mostly valid, so that the searches run, and now and then wild. Valid settings stay
// within the bounds of a size. Each array has exactly the size that the call is told.

#include "codewords.h"
#include "fuzzer.h"

enum { MOST_WORDS = 3 };

static const bounds BOUNDS[] = {
    [ABI_SMALL] = {.calls = 8, .longest_named = 24, .longest = 16, .largest_matrix = 1 << 10, .large_polys = 4,
                   .eta = 4, .multiplicity = 2, .list_size = 3, .effort = 1,
                   .name_length = 7, .named = 8, .standard = 0, .large_field = 8, .threads = 2},
    [ABI_LARGE] = {.calls = 24, .longest_named = SIZE_MAX, .longest = 48, .largest_matrix = 1 << 15,
                   .large_polys = 7, .eta = 7, .multiplicity = 3, .list_size = 8, .effort = 3,
                   .name_length = 8, .named = 64, .standard = 192, .large_field = 150, .threads = 128, .links = 12},
    [ABI_SMALL_LINKS] = {.calls = 3, .longest_named = 24, .longest = 16, .large_polys = 3, .eta = 4,
                         .multiplicity = 2, .list_size = 3, .effort = 1, .large_field = 32, .links = 256,
                         .parsed = 128, .named_links = 2},
};

#define TWIN(name, ...) (f->wide ? name##_u16(__VA_ARGS__) : name(__VA_ARGS__))

static size_t symbol_size(const fuzzer *f) { return f->wide ? 2 : 1; }
static size_t field_size(const fuzzer *f) { return (size_t)1 << asd_code_symbol_bits(f->code); }
static uint16_t get(const fuzzer *f, const void *symbols, size_t i) {
    return f->wide ? ((const uint16_t *)symbols)[i] : ((const uint8_t *)symbols)[i];
}

static void *to_symbols(fuzzer *f, const uint16_t *values, size_t count) {
    void *symbols = array(f, count, symbol_size(f));
    for (size_t i = 0; i < count; i++) {
        if (f->wide) ((uint16_t *)symbols)[i] = values[i];
        else ((uint8_t *)symbols)[i] = (uint8_t)values[i];
    }
    return symbols;
}

static asd_status new_named_code(fuzzer *f, asd_code **out) {
    if (by_chance(f, f->most.standard))
        return asd_code_new_named(asd_code_name_at(below(f, asd_code_name_count() + 1)), out);
    char name[9] = "rs-";
    for (size_t i = rarely(f) ? 0 : 3; i < f->most.name_length; i++)
        name[i] = (char)(rarely(f) ? byte(f) : '-' + below(f, 13));
    return asd_code_new_named(name, out);
}

static asd_status new_code(fuzzer *f, asd_code **out) {
    static const uint32_t SMALL_POLYS[] = {0x7, 0xb, 0x13, 0x25, 0x43};
    static const uint32_t LARGE_POLYS[] = {0x89, 0x11d, 0x187, 0x211, 0x409, 0x1053, 0x1100b};
    if (by_chance(f, f->most.named)) return new_named_code(f, out);

    const uint32_t poly = by_chance(f, f->most.large_field) ? LARGE_POLYS[below(f, f->most.large_polys)]
                                                            : SMALL_POLYS[below(f, COUNT(SMALL_POLYS))];
    const uint32_t bits = (uint32_t)ilogb(poly), order = (1u << bits) - 1;
    const size_t longest = order < f->most.longest ? order : f->most.longest;
    const size_t n = 2 + below(f, longest - 1), usual_k = 1 + below(f, n - 1);
    const uint32_t symbol_bits = (uint32_t)or_wild(f, bits), field_poly = (uint32_t)or_wild(f, poly);
    const size_t k = or_wild(f, usual_k);
    if (below(f, 4) == 0) {
        uint16_t *locators = array(f, n, sizeof *locators);
        const size_t first = below(f, order);
        for (size_t i = 0; i < n; i++) locators[i] = (uint16_t)(1 + (first + i) % order);
        if (rarely(f)) locators[0] = (uint16_t)below(f, 65536);
        return asd_code_new_evaluation(symbol_bits, field_poly, locators, n, k, out);
    }
    const uint32_t first_root = (uint32_t)or_wild(f, below(f, order)),
                   step = (uint32_t)or_wild(f, 1u << below(f, bits));
    const uint32_t flags = (uint32_t)or_wild(f, below(f, bits == 8 ? 8 : 4));
    const size_t punctured = or_wild(f, byte(f) < 192 ? 0 : below(f, n - usual_k));
    return asd_code_new_layout(symbol_bits, field_poly, first_root, step, or_wild(f, n), k, flags, punctured,
                               out);
}

static void replace_code(fuzzer *f) {
    asd_code *code = NULL;
    CHECK((checked(new_code(f, &code)) == ASD_OK) == (code != NULL));
    if (!code || asd_code_n(code) > f->most.longest_named) {
        asd_code_free(code);
        return;
    }
    asd_code_free(f->code);
    asd_decoder_free(f->decoder);
    f->code = code;
    CHECK_OK(asd_decoder_new(code, &f->decoder));
    CHECK_OK(asd_decoder_set_effort(f->decoder, f->most.effort));
}

static bool ends_agree(const uint8_t *codeword, size_t n, void *user) {
    return !user && (codeword[0] ^ codeword[n - 1]) % 2 == 0;
}
static bool ends_agree_u16(const uint16_t *codeword, size_t n, void *user) {
    return !user && (codeword[0] ^ codeword[n - 1]) % 2 == 0;
}

static uint32_t thread_count(fuzzer *f) {
    return (uint32_t)or_wild(f, by_chance(f, f->most.threads) ? 2 + below(f, 2) : 1);
}

asd_status change_setting(fuzzer *f, asd_decoder *decoder) {
    const bool small = asd_code_n(f->code) < 50, on = byte(f) & 1;
    const uint32_t multiplicity = (uint32_t)or_wild(f, 1 + below(f, small ? f->most.multiplicity : 1));
    const uint32_t list_size = (uint32_t)or_wild(f, multiplicity + below(f, f->most.multiplicity + 1));
    const uint32_t effort = f->most.effort + (asd_code_n(f->code) < 8);
    void *refuse_all = rarely(f) ? f : NULL;
    switch (below(f, 14)) {
    case 0: return asd_decoder_use_auto(decoder);
    case 1: return asd_decoder_use_hard(decoder);
    case 2: return asd_decoder_use_chase(decoder, (uint32_t)or_wild(f, below(f, f->most.eta + 1)), 1, 0);
    case 3:
        return asd_decoder_use_chase(decoder, (uint32_t)or_wild(f, below(f, f->most.eta / 2 + 1)), multiplicity,
                                     list_size);
    case 4: return asd_decoder_use_kv(decoder, (uint32_t)or_wild(f, 1 + below(f, f->most.list_size)));
    case 5: return asd_decoder_use_gs(decoder, multiplicity, on ? list_size : 0);
    case 6: return asd_decoder_set_effort(decoder, (uint32_t)or_wild(f, below(f, effort + 1)));
    case 7: return asd_decoder_set_error_limit(decoder, on ? any_float(f) : pow(0.1, (double)below(f, 12)));
    case 8: return asd_decoder_clear_error_limit(decoder);
    case 9: return asd_decoder_set_check(decoder, on ? ends_agree : NULL, refuse_all);
    case 10: return asd_decoder_set_check_u16(decoder, on ? ends_agree_u16 : NULL, refuse_all);
    case 11: return asd_decoder_set_reencoding(decoder, on);
    case 12: return asd_decoder_set_early_exit(decoder, on);
    default: return asd_decoder_set_threads(decoder, thread_count(f));
    }
}

// `words` codewords of n symbols, as sent and as received. The layout says where each symbol stands.
typedef struct {
    size_t n, words, length, word_step, symbol_step;
    uint16_t *sent, *received;
} frame;

static frame make_frame(fuzzer *f, size_t words, bool interleaved) {
    const size_t q = field_size(f), k = asd_code_k(f->code) - below(f, asd_code_k(f->code));
    size_t n = k;
    const bool fits = checked(asd_code_codeword_len(f->code, k, &n)) == ASD_OK;
    const size_t length = or_off(f, n * words), room = length + n * words;
    const frame made = {n,
                        words,
                        length,
                        interleaved ? 1 : n,
                        interleaved ? words : 1,
                        array(f, room, sizeof(uint16_t)),
                        array(f, room, sizeof(uint16_t))};
    for (size_t i = 0; i < room; i++) made.sent[i] = (uint16_t)random_below(&f->source, q);
    const size_t depth = interleaved ? words : 1;
    for (uint16_t *start = made.sent; fits && start < made.sent + n * words; start += n * depth) {
        CHECK_OK(asd_encode_interleaved_u16(f->code, start, k * depth, start, n * depth, depth));
    }
    memcpy(made.received, made.sent, room * sizeof(uint16_t));
    for (size_t errors = below(f, (n - k + 1) * words); errors > 0; errors--) {
        made.received[random_below(&f->source, room - length)] ^=
            (uint16_t)(1u << random_below(&f->source, asd_code_symbol_bits(f->code)));
    }
    if (rarely(f)) made.received[0] = (uint16_t)below(f, 65536);
    return made;
}

// Soft bits of the received word, weak where they are wrong.
static void *soft_bits(fuzzer *f, frame in, asd_soft_format format, size_t count) {
    const size_t bits = asd_code_symbol_bits(f->code);
    const asd_soft_format kind = format & ~(asd_soft_format)ASD_SOFT_LSB_FIRST;
    const float spread = (float)below(f, 8) / 4;
    float *floats = array(f, count, sizeof *floats);
    for (size_t i = 0; i < count && i / bits < in.length; i++) {
        const unsigned mask = 1u << (format != kind ? i % bits : bits - 1 - i % bits);
        const float strength = (in.sent[i / bits] ^ in.received[i / bits]) & mask ? 1 : 6;
        const bool negative = in.received[i / bits] & mask;
        floats[i] = (negative ? -1 : 1) * (strength + spread * (float)random_uniform(&f->source));
    }
    return in_format(f, format, floats, count);
}

enum {
    HARD,
    LIST,
    LLR,
    SOFT,
    PROBABILITIES,
    BEST_TWO,
    MULTIPLICITIES,
    HARD_INTERLEAVED,
    SOFT_INTERLEAVED,
    HARD_BATCH,
    SOFT_BATCH,
    KINDS
};

static asd_status decode_symbols(fuzzer *f, int kind, frame in, const asd_mark *marks, size_t mark_count,
                                 void *out) {
    const size_t n = in.length, q = field_size(f);
    if (kind == BEST_TWO) {
        float *weights[2] = {array(f, n, sizeof(float)), array(f, n, sizeof(float))};
        for (size_t i = 0; i < n; i++)
            weights[1][i] = 1 - (weights[0][i] = in.sent[i] == in.received[i] ? 0.99f : 0.6f);
        disturb(f, weights[byte(f) & 1], n);
        void *best = to_symbols(f, in.received, n), *second = to_symbols(f, in.sent, n);
        return TWIN(asd_decode_best_two, f->decoder, best, weights[0], second, weights[1], marks, mark_count,
                    out, n);
    }
    const size_t count = n * q > f->most.largest_matrix ? 0 : or_off(f, n * q), weight = below(f, 5);
    float *p = array(f, count, sizeof *p);
    uint8_t *matrix = array(f, count, 1);
    for (size_t i = 0; i < count && i / q < n; i++) {
        matrix[i] = (uint8_t)(i % q == in.received[i / q] ? weight : i % q == in.sent[i / q]);
        p[i] = matrix[i] + (weight % 2 ? (float)random_uniform(&f->source) / (float)q : 0);
    }
    if (kind == MULTIPLICITIES) {
        while (count > 0 && byte(f) >= 128) matrix[below(f, count)]++;
        return TWIN(asd_decode_multiplicities, f->decoder, matrix, count, out, n);
    }
    disturb(f, p, count);
    return TWIN(asd_decode_probabilities_marked, f->decoder, p, count, marks, mark_count, out, n);
}

static asd_status call_decoder(fuzzer *f, int kind, frame in, void *out, asd_word_result *results) {
    asd_decoder *decoder = f->decoder;
    const size_t length = in.length, words = in.words;
    const uint32_t threads = thread_count(f);
    if (kind == LIST) return TWIN(asd_decode_list, decoder, out, length);
    if (kind == HARD_BATCH) return TWIN(asd_decode_hard_batch, decoder, out, length, results, words, threads);
    if (kind == HARD || kind == HARD_INTERLEAVED) {
        const size_t count = below(f, 12);
        size_t *erasures = array(f, count, sizeof *erasures);
        for (size_t i = 0; i < count; i++) erasures[i] = or_wild(f, below(f, in.n * words));
        return kind == HARD
                   ? TWIN(asd_decode_hard, decoder, out, length, erasures, count)
                   : TWIN(asd_decode_hard_interleaved, decoder, out, length, erasures, count, results, words);
    }

    const size_t mark_count = byte(f) < 128 ? 0 : or_off(f, length);
    asd_mark *marks = array(f, mark_count, sizeof *marks);
    for (size_t runs = mark_count ? below(f, 4) : 0; runs > 0; runs--) {
        const size_t start = below(f, mark_count), run = below(f, mark_count - start + 1);
        memset(marks + start, (asd_mark)or_wild(f, below(f, 3)) | (rarely(f) ? 4 : 0), run);
    }
    if (kind >= PROBABILITIES && kind <= MULTIPLICITIES)
        return decode_symbols(f, kind, in, marks, mark_count, out);

    const asd_soft_format format = kind == LLR ? ASD_SOFT_F32_ONE_NEGATIVE : any_format(f, byte(f) & 1);
    const size_t count = or_off(f, length * asd_code_symbol_bits(f->code));
    const void *values = soft_bits(f, in, format, count);
    switch (kind) {
    case LLR: return TWIN(asd_decode_llr, decoder, values, count, out, length);
    case SOFT: return TWIN(asd_decode_soft, decoder, format, values, count, marks, mark_count, out, length);
    case SOFT_BATCH:
        return TWIN(asd_decode_soft_batch, decoder, format, values, count, out, length, results, words,
                    threads);
    default:
        return TWIN(asd_decode_soft_interleaved, decoder, format, values, count, marks, mark_count, out,
                    length, results, words);
    }
}

static void check_last_result(fuzzer *f, bool decoded, size_t n, uint16_t *word, uint16_t *scratch) {
    const size_t corrected = asd_decoder_corrected(f->decoder);
    size_t *positions = array(f, corrected, sizeof *positions);
    CHECK(decoded == (asd_decoder_stage(f->decoder) != ASD_STAGE_NONE));
    CHECK_OK(asd_decoder_corrected_positions(f->decoder, positions, corrected));
    for (size_t i = 0; i < corrected; i++) CHECK(positions[i] < (i + 1 < corrected ? positions[i + 1] : n));
    for (size_t index = 0; index < asd_decoder_candidate_count(f->decoder); index++) {
        CHECK_OK(asd_decoder_candidate_u16(f->decoder, index, word, n));
        CHECK(is_codeword(f->code, word, n, scratch));
    }
}

static asd_word_result last_result(const fuzzer *f, asd_status status) {
    return (asd_word_result){status, (uint32_t)asd_decoder_corrected(f->decoder),
                             asd_decoder_error_probability(f->decoder)};
}

static void decode(fuzzer *f) {
    const int kind = (int)below(f, KINDS);
    const bool several = kind >= HARD_INTERLEAVED;
    frame in = make_frame(f, several ? 1 + below(f, MOST_WORDS) : 1,
                          kind == HARD_INTERLEAVED || kind == SOFT_INTERLEAVED);
    void *out = to_symbols(f, in.received, in.length), *before = to_symbols(f, in.received, in.length);
    asd_word_result *results = array(f, in.words, sizeof *results);
    const asd_word_result earlier = last_result(f, ASD_OK);

    const asd_status status = checked(call_decoder(f, kind, in, out, results));
    if (status < 0) {
        const asd_word_result now = last_result(f, ASD_OK);
        CHECK(in.length == 0 || memcmp(out, before, in.length * symbol_size(f)) == 0);
        CHECK(now.corrected == earlier.corrected && now.error_probability == earlier.error_probability);
        return;
    }
    // A length that was off may still be one that the code has.
    const size_t n = in.length / in.words, word_step = in.word_step == 1 ? 1 : n;
    uint16_t *word = array(f, n, sizeof *word), *scratch = array(f, n, sizeof *scratch);
    if (!several) results[0] = last_result(f, status);
    bool all_decoded = true;
    for (size_t index = 0; index < in.words; index++) {
        const bool decoded = results[index].status == ASD_OK;
        for (size_t i = 0, at = index * word_step; i < n; i++, at += in.symbol_step) {
            word[i] = get(f, out, at);
            CHECK(decoded || word[i] == get(f, before, at));
        }
        const double doubt = results[index].error_probability;
        CHECK(decoded ? is_codeword(f->code, word, n, scratch) && doubt >= 0 && doubt <= 1 : doubt == 1);
        all_decoded = all_decoded && decoded;
        f->delivered.codewords += decoded;
    }
    CHECK(all_decoded == (status == ASD_OK));
    if (!several) check_last_result(f, status == ASD_OK, n, word, scratch);
}

// Encodes and extracts with arrays that overlap in any way.
static void encode_and_extract(fuzzer *f) {
    const size_t usual_depth = 1 + below(f, MOST_WORDS);
    const frame in = make_frame(f, usual_depth, true);
    size_t k = 0;
    checked(asd_code_message_len(f->code, in.n, &k));
    const size_t depth = or_wild(f, usual_depth), count = or_off(f, k * usual_depth), size = symbol_size(f);
    if (count > in.length || in.length == 0) return;
    void *codeword = to_symbols(f, in.received, in.length), *before = to_symbols(f, in.received, in.length);
    const size_t offset = below(f, in.length - count + 1) * size;
    void *message = (char *)codeword + offset;
    if (checked(TWIN(asd_encode_interleaved, f->code, message, count, codeword, in.length, depth)) !=
        ASD_OK) {
        CHECK(memcmp(codeword, before, in.length * size) == 0);
        return;
    }
    CHECK_OK(TWIN(asd_extract_message_interleaved, f->code, codeword, in.length, message, count, depth));
    CHECK(memcmp(message, (char *)before + offset, count * size) == 0);
}

void run_abi_calls(abi_size size, const uint8_t *bytes, size_t count, abi_tally *tally) {
    fuzzer state = {.most = BOUNDS[size], .bytes = bytes, .left = count, .delivered = *tally}, *f = &state;
    for (int call = 0; call < f->most.calls && f->left > 0; call++) {
        const size_t choice = below(f, 16);
        f->source.state = byte(f);
        f->wide = asd_code_symbol_bits(f->code) > 8 ? !rarely(f) : byte(f) & 1;
        if (!f->code || choice == 15) replace_code(f);
        else if (f->most.links && by_chance(f, f->most.links)) use_a_link(f);
        else if (choice == 14) encode_and_extract(f);
        else if (choice >= 8) checked(change_setting(f, f->decoder));
        else decode(f);
        while (f->block_count > 0) free(f->blocks[--f->block_count]);
    }
    asd_decoder_free(f->decoder);
    asd_code_free(f->code);
    *tally = f->delivered;
}
