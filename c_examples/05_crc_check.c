// Lets the frame's CRC judge each candidate, so that the search goes on past a wrong one.
//
// With four parity symbols, the decoder distrusts many right words beyond the hard radius, and the
// hard decoder's word is sometimes wrong. With the CRC, it recovers more frames and no wrong ones.

#include <asd.h>

#include <string.h>

#include "channel.h"

enum { N = 64, K = 60, PAYLOAD = K - 4, FRAMES = 300 };

typedef struct {
    int recovered, wrong;
} tally;

static uint32_t crc32(const uint8_t *bytes, size_t count) {
    uint32_t crc = 0xffffffff;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
    }
    return ~crc;
}

// A candidate is a whole codeword. In this layout the message is its first K symbols.
static bool crc_matches(const uint8_t *codeword, size_t n, void *user) {
    (void)n;
    unsigned long *candidates_seen = user;
    ++*candidates_seen;
    const uint32_t crc = crc32(codeword, PAYLOAD);
    return memcmp(codeword + PAYLOAD, &crc, sizeof crc) == 0;
}

static tally run_link(const asd_code *code, asd_decoder *decoder) {
    random_source source = {5};
    tally counts = {0, 0};
    for (int frame = 0; frame < FRAMES; frame++) {
        uint8_t sent[N], decoded[N];
        float soft[8 * N];
        random_bytes(&source, sent, PAYLOAD);
        const uint32_t crc = crc32(sent, PAYLOAD);
        memcpy(sent + PAYLOAD, &crc, sizeof crc);
        ok(asd_encode(code, sent, K, sent, N));
        bpsk_send(&source, bpsk_sigma(5.0, (double)K / N), sent, N, soft);
        if (ok(asd_decode_llr(decoder, soft, 8 * N, decoded, N))) {
            const bool right = memcmp(decoded, sent, N) == 0;
            counts.recovered += right;
            counts.wrong += !right;
        }
    }
    return counts;
}

int main(void) {
    asd_code *code;
    asd_decoder *decoder;
    ok(asd_code_new(8, 0x11d, 0, 1, N, K, &code));
    ok(asd_decoder_new(code, &decoder));

    const tally without = run_link(code, decoder);
    unsigned long candidates_seen = 0;
    ok(asd_decoder_set_check(decoder, crc_matches, &candidates_seen));
    const tally with = run_link(code, decoder);

    printf("Without the CRC: %d of %d recovered, %d wrong.\n", without.recovered, FRAMES, without.wrong);
    printf("With the CRC:    %d of %d recovered, %d wrong, from %lu candidates.\n", with.recovered, FRAMES,
           with.wrong, candidates_seen);
    asd_decoder_free(decoder);
    asd_code_free(code);
    return with.recovered > without.recovered && with.wrong == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
