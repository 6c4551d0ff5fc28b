#include "fec_calls.h"

#include <fec.h>

#include "fuzzer.h"

static int any_int(fuzzer *f, size_t usual) { return (int)or_wild(f, usual); }

// A word that is corrected is a codeword, and any other is unchanged.
static bool use_a_codec(fuzzer *f) {
    static const int POLYS[] = {0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d};
    const size_t usual_bits = 2 + below(f, COUNT(POLYS)), full = ((size_t)1 << usual_bits) - 1;
    const int poly = any_int(f, (size_t)POLYS[usual_bits - 2]), fcr = any_int(f, below(f, full)), prim = any_int(f, 1 + below(f, 2));
    const int bits = any_int(f, usual_bits), nroots = any_int(f, 1 + below(f, full) % 24), pad = any_int(f, below(f, full) / 2);
    const bool is_int = byte(f) & 1;
    void *rs = (is_int ? init_rs_int : init_rs_char)(bits, poly, fcr, prim, nroots, pad);
    if (!rs) return false;
    const size_t n = ((size_t)1 << bits) - 1 - (size_t)pad, k = n - (size_t)nroots, size = is_int ? sizeof(unsigned) : 1;
    uint8_t *word = array(f, n, size), *before = array(f, n, size);
    for (size_t hits = below(f, (size_t)nroots + 1); hits > 0; hits--) {
        const size_t at = below(f, n);
        const unsigned symbol = (unsigned)or_wild(f, below(f, full + 1));
        if (is_int) ((unsigned *)word)[at] = symbol;
        else word[at] = (uint8_t)symbol;
    }
    int *positions = array(f, (size_t)nroots, sizeof(int));
    const int erased = any_int(f, below(f, (size_t)nroots + 1) / 2);
    for (int i = 0; i < erased && i < nroots; i++) positions[i] = any_int(f, below(f, n));
    memcpy(before, word, n * size);
    const int result = is_int ? decode_rs_int(rs, (unsigned *)word, positions, erased) : decode_rs_char(rs, word, positions, erased);
    for (int i = 0; i < result; i++) {
        CHECK(positions[i] >= 0 && (size_t)positions[i] < n);
        const size_t at = (size_t)positions[i] * size;
        CHECK(memcmp(before + at, word + at, size) != 0);
        memcpy(before + at, word + at, size);
    }
    if (result >= 0) memset(before + k * size, 0, (n - k) * size);
    if (result >= 0 && is_int) encode_rs_int(rs, (unsigned *)word, (unsigned *)before + k);
    else if (result >= 0) encode_rs_char(rs, word, before + k);
    CHECK(memcmp(before, word, n * size) == 0);
    (is_int ? free_rs_int : free_rs_char)(rs);
    return result >= 0;
}

static bool use_viterbi27(fuzzer *f) {
    const size_t len = below(f, 600), is_swapped = byte(f) & 1;
    int polys[2];
    polys[is_swapped] = byte(f) & 1 ? -V27POLYA : any_int(f, V27POLYA);
    polys[!is_swapped] = byte(f) & 1 ? -V27POLYB : any_int(f, V27POLYB);
    set_viterbi27_polynomial(polys);
    void *decoder = create_viterbi27((int)len);
    init_viterbi27(decoder, any_int(f, byte(f)));
    bool were_taken = true;
    for (size_t updates = below(f, 4); updates > 0; updates--) {
        const size_t pairs = below(f, len + 8);
        uint8_t *values = array(f, pairs, 2);
        if (pairs > 0) random_bytes(&f->source, values, 2 * pairs);
        were_taken &= update_viterbi27_blk(decoder, values, rarely(f) ? -1 : (int)pairs) == 0;
    }
    const size_t bits = or_off(f, len);
    const int result = chainback_viterbi27(decoder, array(f, (bits + 7) / 8, 1), (unsigned)bits, (unsigned)or_wild(f, byte(f)));
    CHECK(bits > 0 && bits <= len ? result == 0 || !were_taken : result < 0);
    delete_viterbi27(decoder);
    return result == 0;
}

// The path ends in the state that was asked for, and an error leaves the output alone.
static bool use_asd_viterbi(fuzzer *f) {
    asd_viterbi *viterbi;
    if (checked(asd_viterbi_new((asd_inner)or_wild(f, 1 + below(f, 4)), &viterbi)) != ASD_OK) return false;
    const size_t count = or_off(f, 2 * (rarely(f) ? 8100 + byte(f) : below(f, 900))), steps = count / 2, len = or_off(f, (steps + 7) / 8);
    float *floats = array(f, count, sizeof *floats);
    for (size_t i = 0; i < count; i++) floats[i] = (float)(14 * random_uniform(&f->source) - 7);
    const asd_soft_format format = any_format(f, rarely(f));
    const void *values = in_format(f, format, floats, count);
    uint32_t states[2];
    for (size_t end = 0; end < 2; end++) states[end] = (uint32_t)or_wild(f, byte(f) & 1 ? below(f, 64) : ASD_ANY_STATE);
    uint8_t *bytes = array(f, len, 1);
    const bool is_decoded = checked(asd_viterbi_decode(viterbi, format, values, count, states[0], states[1], bytes, len)) == ASD_OK;
    for (size_t age = 0; is_decoded && states[1] != ASD_ANY_STATE && age < 6 && age < steps; age++)
        CHECK(bit_at(bytes, steps - 1 - age) == (states[1] >> age & 1));
    for (size_t bit = is_decoded ? steps : 0; bit < 8 * len; bit++) CHECK(!bit_at(bytes, bit));
    asd_viterbi_free(viterbi);
    return is_decoded;
}

size_t run_fec_calls(const uint8_t *bytes, size_t count) {
    fuzzer state = {.bytes = bytes, .left = count}, *f = &state;
    size_t decoded = 0;
    for (int call = 0; call < 4 && f->left > 0; call++) {
        const unsigned choice = byte(f);
        f->source.state = choice;
        decoded += choice % 4 == 0 ? use_viterbi27(f) : choice % 4 == 1 ? use_asd_viterbi(f) : use_a_codec(f);
        while (f->block_count > 0) free(f->blocks[--f->block_count]);
    }
    return decoded;
}
