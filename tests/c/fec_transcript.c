// Prints what libfec's calls do on seeded input. fec_transcripts.cmake compares libfec's text with the drop-in's.

#include <fec.h>
#include <stdio.h>
#include <string.h>

#include "convolutional.h"

enum { LONGEST = 4095, MOST_BITS = 20000 };
typedef enum { CHAR, INT, CONVENTIONAL, DUAL } kind;

static random_source source = {31};

static int below(int bound) { return (int)random_below(&source, (size_t)bound); }

static void print_digest(const unsigned *symbols, int count) {
    uint64_t digest = 0;
    for (int i = 0; i < count; i++) digest = (digest ^ symbols[i]) * 0x100000001b3;
    printf(" %08x", (unsigned)(digest >> 32 ^ digest));
}

// Encodes if there is no `eras_pos`.
static int call(kind which, void *rs, unsigned *word, int n, int nroots, int *eras_pos, int no_eras) {
    if (which == INT) return eras_pos ? decode_rs_int(rs, word, eras_pos, no_eras) : (encode_rs_int(rs, word, word + n - nroots), 0);
    unsigned char bytes[255], *parity = bytes + n - nroots;
    int result = 0;
    for (int i = 0; i < n; i++) bytes[i] = (unsigned char)word[i];
    if (eras_pos && which == CHAR) result = decode_rs_char(rs, bytes, eras_pos, no_eras);
    else if (eras_pos) result = (which == DUAL ? decode_rs_ccsds : decode_rs_8)(bytes, eras_pos, no_eras, 255 - n);
    else if (which == CHAR) encode_rs_char(rs, bytes, parity);
    else (which == DUAL ? encode_rs_ccsds : encode_rs_8)(bytes, parity, 255 - n);
    for (int i = 0; i < n; i++) word[i] = bytes[i];
    return result;
}

static void try_a_code(kind which) {
    static const int POLYS[] = {0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d, 0x211, 0x409, 0x805, 0x1053};
    const int bits = which == INT ? 2 + below(11) : which == CHAR ? 2 + below(7) : 8, full = (1 << bits) - 1;
    const int nroots = which >= CONVENTIONAL ? 32 : 1 + below(full < 64 ? full - 1 : 48);
    const int pad = below(2) * below(full - nroots), n = full - pad;
    // A larger first root can overflow an int in libfec.
    const int fcr = below(bits > 10 ? 16 : full);
    // A power of two is coprime to the length, and so is one less than the length.
    const int prim = below(2) ? 1 << below(bits) : full - 1, poly = POLYS[bits - 2] & (below(4) ? ~0 : full);
    void *rs = which >= CONVENTIONAL ? NULL : (which == INT ? init_rs_int : init_rs_char)(bits, poly, fcr, prim, nroots, pad);
    for (int trial = 0; trial < 8; trial++) {
        static unsigned word[LONGEST];
        static bool is_hit[LONGEST];
        for (int i = 0; i < n; i++) word[i] = (unsigned)below(full + 1), is_hit[i] = false;
        call(which, rs, word, n, nroots, NULL, 0);
        printf("%d (%d,%d)", which, n, n - nroots);
        print_digest(word, n);
        int positions[64];
        const int erased = below(2) * below(nroots + 1), spare = nroots - erased;
        // With an odd number of spare symbols, libfec sometimes goes half an error past the limit.
        const int errors = below(spare / 2 + (spare % 2 ? 1 : 3));
        for (int done = 0; done < erased + errors && done < n; done++) {
            int position = below(n);
            while (is_hit[position]) position = (position + 1) % n;
            is_hit[position] = true;
            word[position] ^= (unsigned)(done < erased && below(3) == 0 ? 0 : 1 + below(full));
            if (done < erased) positions[done] = position;
        }
        const int result = call(which, rs, word, n, nroots, positions, erased);
        print_digest(word, n);
        for (int i = 0; i < (result < 0 ? erased : result); i++) printf(" %d", positions[i]);
        printf(" gives %d\n", result < 0 ? -1 : result);
    }
    if (rs) (which == INT ? free_rs_int : free_rs_char)(rs);
}

// Returns the bit errors. The decoder is told the `start` that the encoder had, unless `is_start_wrong`.
static long try_a_block(int bits, float amplitude, float sigma, int erased_percent, bool is_start_wrong, unsigned *last_byte) {
    static uint8_t sent[MOST_BITS / 8 + 2], received[MOST_BITS / 8 + 2], values[2 * MOST_BITS + 12];
    const int is_swapped = below(2), start = below(64), split = below(bits);
    int polys[2];
    polys[is_swapped] = below(2) ? V27POLYA : -V27POLYA;
    polys[!is_swapped] = below(2) ? V27POLYB : -V27POLYB;
    random_bytes(&source, sent, (size_t)bits / 8 + 2);
    const unsigned end = convolve(polys, (unsigned)start, sent, (size_t)bits + 6, values);
    soften(&source, amplitude, sigma, values, 2 * (size_t)bits + 12);
    for (int i = 0; i < 2 * bits; i++) values[i] = below(100) < erased_percent ? 128 : values[i];
    void *decoder = create_viterbi27(bits);
    set_viterbi27_polynomial(polys);
    init_viterbi27(decoder, is_start_wrong ? 0 : start);
    update_viterbi27_blk(decoder, values, split);
    update_viterbi27_blk(decoder, values + 2 * split, bits + 6 - split);
    chainback_viterbi27(decoder, received, (unsigned)bits, end);
    delete_viterbi27(decoder);
    long errors = 0;
    for (size_t bit = 0; bit < (size_t)bits; bit++) errors += bit_at(sent, bit) != bit_at(received, bit);
    *last_byte = received[(bits - 1) / 8];
    return errors;
}

int main(void) {
    for (int code = 0; code < 400; code++) try_a_code((kind)(code % 4));
    for (int value = -3; value < 300; value++) printf("%d", parity(value * 0x10203));
    unsigned last_byte;
    for (int block = 0; block < 200; block++) {
        const long errors = try_a_block(1 + below(block % 10 ? 300 : MOST_BITS), 127, 0.2f, 0, block % 2, &last_byte);
        printf("\n%ld errors, and the last byte is %u", errors, last_byte);
    }
    // The lines from here on need only be close: Gaussian noise, hard bits, a weak gain, short blocks, and erasures.
    static const struct {
        int bits;
        float amplitude, sigma;
        int erased_percent;
    } CHANNELS[] = {{2048, 32, 0.8f, 0}, {MOST_BITS, 1e6f, 0.62f, 0}, {2048, 3, 0.8f, 0}, {64, 40, 0.8f, 0},
                    {2048, 1e6f, 0, 40}, {2048, 1e6f, 0.42f, 30}};
    for (size_t channel = 0; channel < sizeof CHANNELS / sizeof *CHANNELS; channel++) {
        long errors = 0;
        for (int block = 0; block < 1500000 / CHANNELS[channel].bits; block++)
            errors += try_a_block(CHANNELS[channel].bits, CHANNELS[channel].amplitude, CHANNELS[channel].sigma,
                                  CHANNELS[channel].erased_percent, false, &last_byte);
        printf("\nbit errors: %ld", errors);
    }
    // Only libfec takes this polynomial, which is not primitive.
    void *rs = init_rs_char(8, 0x11b, 0, 1, 2, 0);
    printf("\nlibrary: %s\n", rs ? "libfec" : "asd");
    if (rs) free_rs_char(rs);
}
