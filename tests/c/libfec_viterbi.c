// Exchanges convolutionally coded blocks with libfec, in both directions.

#include <fec.h>

#include "check.h"
#include "convolutional.h"

enum { K = 223, N = 255, BITS = 8 * N, TAIL = 6, VALUES = 2 * (BITS + TAIL), BLOCKS = 20 };

static random_source source = {5};

// At Eb/N0 3.5 dB, where one channel bit in twelve is wrong.
static void add_noise(uint8_t *bits) { soften(&source, 32, bpsk_sigma(3.5, 0.5 * K / N), bits, VALUES); }

static void exchange(const asd_code *code, asd_inner inner, int first_poly, int second_poly) {
    int polys[2] = {first_poly, second_poly};
    asd_link *link;
    asd_receiver *receiver;
    CHECK_OK(asd_link_new(code, 0, 1, 0, 0, 0, NULL, 0, inner, &link));
    CHECK_OK(asd_receiver_new(link, &receiver));
    CHECK_OK(asd_decoder_use_hard(asd_receiver_decoder(receiver)));
    void *viterbi = create_viterbi27(BITS);
    set_viterbi27_polynomial(polys);
    for (int block = 0; block < BLOCKS; block++) {
        uint8_t word[N + 1] = {0}, theirs[N], values[VALUES];
        random_bytes(&source, word, K);
        encode_rs_8(word, word + K, 0);

        CHECK_OK(asd_link_encode(link, word, K, NULL, values, VALUES));
        add_noise(values);
        init_viterbi27(viterbi, 0);
        update_viterbi27_blk(viterbi, values, BITS + TAIL);
        chainback_viterbi27(viterbi, theirs, BITS, 0);
        CHECK(decode_rs_8(theirs, NULL, 0, 0) >= 0 && memcmp(theirs, word, N) == 0);

        asd_frame ours;
        convolve(polys, 0, word, BITS + TAIL, values);
        add_noise(values);
        CHECK_OK(asd_receiver_decode(receiver, ASD_SOFT_U8_ONE_HIGH, values, VALUES, 0, K, &ours));
        CHECK(ours.symbol_count == N && memcmp(ours.symbols, word, N) == 0);
    }
    delete_viterbi27(viterbi);
    asd_receiver_free(receiver);
    asd_link_free(link);
}

int main(void) {
    asd_code *code;
    CHECK_OK(asd_code_new_named("ccsds-223-conventional", &code));
    exchange(code, ASD_INNER_NASA_DSN_UNINVERTED, V27POLYA, V27POLYB);
    exchange(code, ASD_INNER_CCSDS_UNINVERTED, V27POLYB, V27POLYA);
    exchange(code, ASD_INNER_NASA_DSN, -V27POLYA, V27POLYB);
    exchange(code, ASD_INNER_CCSDS, V27POLYB, -V27POLYA);
    asd_code_free(code);
}
