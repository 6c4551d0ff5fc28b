// A CCSDS telemetry receiver: sync search, derandomising and depth-5 interleaving, all on soft bits.

#include <asd.h>

#include <string.h>

#include "channel.h"

enum { DEPTH = 5, MESSAGE = 223 * DEPTH, FRAME = 255 * DEPTH, FRAMES = 20 };
enum { SYNC_BITS = 32, FRAME_BITS = 8 * FRAME, LONGEST_GAP = 300 };
enum { STREAM_BITS = FRAMES * (LONGEST_GAP + SYNC_BITS + FRAME_BITS) };

static const uint8_t SYNC_MARKER[SYNC_BITS / 8] = {0x1a, 0xcf, 0xfc, 0x1d};

static uint8_t messages[FRAMES][MESSAGE];
static float stream[STREAM_BITS];

// The randomiser's sequence, from x^8 + x^7 + x^5 + x^3 + 1. It begins ff 48 0e c0.
static void make_randomiser(uint8_t sequence[FRAME]) {
    unsigned state = 0xff;
    for (size_t i = 0; i < FRAME; i++) {
        sequence[i] = (uint8_t)state;
        for (int bit = 0; bit < 8; bit++) {
            state = (state << 1 | ((state >> 7 ^ state >> 4 ^ state >> 2 ^ state) & 1)) & 0xff;
        }
    }
}

// Fills the stream with frames and the noise between them, and returns its length.
static size_t transmit(const asd_code *code, const uint8_t randomiser[FRAME]) {
    random_source source = {4};
    const float sigma = bpsk_sigma(5.6, 223.0 / 255);
    size_t length = 0;
    for (int number = 0; number < FRAMES; number++) {
        uint8_t frame[FRAME];
        random_bytes(&source, messages[number], MESSAGE);
        ok(asd_encode_interleaved(code, messages[number], MESSAGE, frame, FRAME, DEPTH));
        for (size_t i = 0; i < FRAME; i++) frame[i] ^= randomiser[i];

        for (size_t gap = random_below(&source, LONGEST_GAP); gap > 0; gap--) {
            stream[length++] = sigma * random_gaussian(&source);
        }
        bpsk_send(&source, sigma, SYNC_MARKER, sizeof SYNC_MARKER, stream + length);
        bpsk_send(&source, sigma, frame, FRAME, stream + length + SYNC_BITS);
        length += SYNC_BITS + FRAME_BITS;
    }
    // A BPSK receiver may lock half a turn off, which inverts every bit.
    for (size_t i = 0; i < length; i++) stream[i] = -stream[i];
    return length;
}

// Near 1 where the marker begins, and near -1 where its inverse does.
static float sync_score(const float *soft) {
    float agreement = 0, total = 0;
    for (size_t i = 0; i < SYNC_BITS; i++) {
        agreement += bit_at(SYNC_MARKER, i) ? -soft[i] : soft[i];
        total += fabsf(soft[i]);
    }
    return agreement / total;
}

// Returns how many of the messages come out of the stream.
static int receive(const asd_code *code, asd_decoder *decoder, const uint8_t randomiser[FRAME],
                   size_t length) {
    int recovered = 0;
    for (size_t start = 0; start + SYNC_BITS + FRAME_BITS <= length; start++) {
        const float score = sync_score(stream + start);
        if (fabsf(score) < 0.9f) continue;

        // Derandomising a soft bit changes its sign.
        static float soft[FRAME_BITS];
        const float *arrived = stream + start + SYNC_BITS;
        for (size_t i = 0; i < FRAME_BITS; i++) soft[i] = bit_at(randomiser, i) ? -arrived[i] : arrived[i];

        // The marker must settle the sign: in this code, an inverted codeword is a codeword too.
        const asd_soft_format format = score > 0 ? ASD_SOFT_F32_ONE_NEGATIVE : ASD_SOFT_F32_ONE_POSITIVE;
        uint8_t frame[FRAME], message[MESSAGE];
        asd_word_result results[DEPTH];
        if (!ok(asd_decode_soft_interleaved(decoder, format, soft, FRAME_BITS, NULL, 0, frame, FRAME, results,
                                            DEPTH))) {
            continue; // results[j].status tells which codewords were written all the same
        }
        ok(asd_extract_message_interleaved(code, frame, FRAME, message, MESSAGE, DEPTH));
        for (int number = 0; number < FRAMES; number++)
            recovered += memcmp(message, messages[number], MESSAGE) == 0;
        start += SYNC_BITS + FRAME_BITS - 1;
    }
    return recovered;
}

int main(void) {
    asd_code *code;
    asd_decoder *decoder;
    ok(asd_code_new_named("ccsds-223", &code)); // the dual basis is part of the code
    ok(asd_decoder_new(code, &decoder));

    uint8_t randomiser[FRAME];
    make_randomiser(randomiser);
    const size_t length = transmit(code, randomiser);
    const int soft = receive(code, decoder, randomiser, length);
    ok(asd_decoder_use_hard(decoder));
    const int hard = receive(code, decoder, randomiser, length);
    printf("Of %d frames, hard decoding recovers %d and the default decoder %d.\n", FRAMES, hard, soft);

    asd_decoder_free(decoder);
    asd_code_free(code);
    return soft == FRAMES && hard < soft ? EXIT_SUCCESS : EXIT_FAILURE;
}
