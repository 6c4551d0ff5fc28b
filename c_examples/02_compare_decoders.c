// Sends frames through a noisy channel, and shows how many each decoder recovers.

#include <asd.h>

#include <string.h>

#include "channel.h"

enum { N = 255, K = 239, FRAMES = 1000 };
enum { HARD, KV_4, CHASE_4, CHASE_10, DEFAULT, DECODERS };

static const char *const NAMES[DECODERS] = {"hard", "KV, list size 4", "Chase, eta 4", "Chase, eta 10",
                                            "default"};
static const double EBN0_DB = 5.5;

int main(void) {
    asd_code *code;
    asd_decoder *decoders[DECODERS];
    ok(asd_code_new_named("rs-255-239", &code));
    for (int d = 0; d < DECODERS; d++) ok(asd_decoder_new(code, &decoders[d]));
    ok(asd_decoder_use_hard(decoders[HARD]));
    ok(asd_decoder_use_kv(decoders[KV_4], 4));
    ok(asd_decoder_use_chase(decoders[CHASE_4], 4, 1, 0));
    ok(asd_decoder_use_chase(decoders[CHASE_10], 10, 1, 0));

    random_source source = {1};
    const float sigma = bpsk_sigma(EBN0_DB, (double)K / N);
    int recovered[DECODERS] = {0}, wrong[DECODERS] = {0};
    for (int frame = 0; frame < FRAMES; frame++) {
        uint8_t sent[N], decoded[N];
        float llr[8 * N];
        random_bytes(&source, sent, K);
        ok(asd_encode(code, sent, K, sent, N));
        bpsk_send(&source, sigma, sent, N, llr);
        // The default decoder would take the amplitudes as they are. KV does best with true LLRs.
        for (int i = 0; i < 8 * N; i++) llr[i] *= 2 / (sigma * sigma);

        for (int d = 0; d < DECODERS; d++) {
            if (!ok(asd_decode_llr(decoders[d], llr, 8 * N, decoded, N))) continue;
            if (memcmp(decoded, sent, N) == 0) {
                recovered[d]++;
            } else {
                wrong[d]++;
            }
        }
    }

    printf("%d frames of the (%d,%d) code, BPSK over AWGN at Eb/N0 %.2f dB, %s kernels\n\n", FRAMES, N, K,
           EBN0_DB, asd_code_instruction_set(code));
    printf("%-16s %9s %9s %9s\n", "decoder", "recovered", "failed", "wrong");
    bool soft_gains = true;
    for (int d = 0; d < DECODERS; d++) {
        printf("%-16s %9d %9d %9d\n", NAMES[d], recovered[d], FRAMES - recovered[d] - wrong[d], wrong[d]);
        soft_gains = soft_gains && (d == HARD || recovered[d] > recovered[HARD]);
        asd_decoder_free(decoders[d]);
    }
    asd_code_free(code);
    return soft_gains ? EXIT_SUCCESS : EXIT_FAILURE;
}
