// libfec and asd make the same codewords and correct each other's, on random codes.

#include <fec.h>

#include "channel.h"
#include "check.h"

enum { LONGEST = 600, MOST_PARITY = 40, WORDS_PER_CODE = 6 };

static random_source source = {2};

// One of libfec's three interfaces. `rs` is null for its CCSDS calls.
typedef struct {
    void *rs;
    bool bytes, dual_basis;
    size_t n, k;
} fec_code;

// Encodes `word` in place, or decodes it with `erasures`, which then holds the changed positions.
static int run_libfec(fec_code fec, uint16_t *word, int *erasures, int erasure_count) {
    unsigned char bytes[LONGEST];
    unsigned int ints[LONGEST];
    const int pad = 255 - (int)fec.n;
    int corrected = 0;
    for (size_t i = 0; i < fec.n; i++) bytes[i] = (unsigned char)(ints[i] = word[i]);
    if (!erasures) {
        if (!fec.rs) (fec.dual_basis ? encode_rs_ccsds : encode_rs_8)(bytes, bytes + fec.k, pad);
        else if (fec.bytes) encode_rs_char(fec.rs, bytes, bytes + fec.k);
        else encode_rs_int(fec.rs, ints, ints + fec.k);
    } else {
        if (!fec.rs)
            corrected = (fec.dual_basis ? decode_rs_ccsds : decode_rs_8)(bytes, erasures, erasure_count, pad);
        else if (fec.bytes) corrected = decode_rs_char(fec.rs, bytes, erasures, erasure_count);
        else corrected = decode_rs_int(fec.rs, ints, erasures, erasure_count);
    }
    for (size_t i = 0; i < fec.n; i++) word[i] = (uint16_t)(fec.bytes ? bytes[i] : ints[i]);
    return corrected;
}

static int by_value(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

static void exchange_word(const asd_code *code, asd_decoder *decoder, fec_code fec) {
    const size_t n = fec.n, parity = n - fec.k, size = n * sizeof(uint16_t),
                 q = 1u << asd_code_symbol_bits(code);
    uint16_t ours[LONGEST], theirs[LONGEST] = {0}, damage[LONGEST] = {0}, word[LONGEST];
    for (size_t i = 0; i < fec.k; i++) theirs[i] = (uint16_t)random_below(&source, q);
    CHECK_OK(asd_encode_u16(code, theirs, fec.k, ours, n));
    run_libfec(fec, theirs, NULL, 0);
    CHECK(memcmp(ours, theirs, size) == 0);

    // As many errors as the erasures leave room for.
    const size_t erasure_count = random_below(&source, parity + 1);
    const size_t damaged = erasure_count + (parity - erasure_count) / 2;
    size_t positions[MOST_PARITY];
    int fec_positions[MOST_PARITY];
    for (size_t i = 0; i < damaged; i++) {
        do positions[i] = random_below(&source, n);
        while (damage[positions[i]]);
        damage[positions[i]] = (uint16_t)(1 + random_below(&source, q - 1));
        fec_positions[i] = (int)positions[i];
    }

    for (size_t i = 0; i < n; i++) word[i] = theirs[i] ^ damage[i];
    CHECK(asd_decode_hard_u16(decoder, word, n, positions, erasure_count) == ASD_OK &&
          memcmp(word, theirs, size) == 0);
    for (size_t i = 0; i < n; i++) word[i] = ours[i] ^ damage[i];
    CHECK(run_libfec(fec, word, fec_positions, (int)erasure_count) == (int)damaged &&
          memcmp(word, ours, size) == 0);

    CHECK(asd_decoder_corrected(decoder) == damaged);
    CHECK_OK(asd_decoder_corrected_positions(decoder, positions, MOST_PARITY));
    qsort(fec_positions, damaged, sizeof fec_positions[0], by_value);
    for (size_t i = 0; i < damaged; i++) CHECK(positions[i] == (size_t)fec_positions[i]);
}

static void exchange_and_free(asd_code *code, fec_code fec) {
    asd_decoder *decoder;
    CHECK_OK(asd_decoder_new(code, &decoder));
    for (int word = 0; word < WORDS_PER_CODE; word++) exchange_word(code, decoder, fec);
    asd_decoder_free(decoder);
    asd_code_free(code);
}

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

static void exchange_on_a_random_code(uint32_t bits) {
    const uint32_t order = (1u << bits) - 1;
    const size_t n = 2 + random_below(&source, smaller(order, LONGEST) - 1);
    const size_t parity = 1 + random_below(&source, smaller(n - 1, MOST_PARITY));
    uint32_t poly, first_root, root_step;
    asd_code *code;
    // Draws until the polynomial is primitive and the step coprime. libfec multiplies the step by
    // two exponents in an int, which bounds it in the larger fields.
    do {
        poly = (order + 1) | (uint32_t)random_below(&source, order) | 1;
        first_root = (uint32_t)random_below(&source, smaller(order, 1024));
        root_step = 1 + (uint32_t)random_below(&source, smaller(order - 1, bits <= 10 ? 1024 : 16));
    } while (asd_code_new(bits, poly, first_root, root_step, n, n - parity, &code) == ASD_ERROR_ARGUMENT);

    const bool bytes = bits <= 8;
    void *rs = (bytes ? init_rs_char : init_rs_int)((int)bits, (int)poly, (int)first_root, (int)root_step,
                                                    (int)parity, (int)(order - n));
    CHECK(rs != NULL);
    exchange_and_free(code, (fec_code){rs, bytes, false, n, n - parity});
    (bytes ? free_rs_char : free_rs_int)(rs);
}

int main(int argc, char **argv) {
    CHECK(argc == 2 && atoi(argv[1]) > 0);
    for (int round = 0; round < atoi(argv[1]); round++) {
        for (uint32_t bits = 2; bits <= 16; bits++) exchange_on_a_random_code(bits);
        for (int dual_basis = 0; dual_basis < 2; dual_basis++) {
            const size_t k = 1 + random_below(&source, 223);
            asd_code *code;
            CHECK_OK(asd_code_new_named(dual_basis ? "ccsds-223" : "ccsds-223-conventional", &code));
            exchange_and_free(code, (fec_code){NULL, true, dual_basis, k + 32, k});
        }
    }
}
