// Reads a file of soft bits, and counts the frames that each decoder recovers.
//
//     03_soft_bit_file CODE N SOFT_FILE [TRUTH_FILE]
//
// CODE names a code of 8-bit symbols, and N is the length of its frames. SOFT_FILE holds 8 * N floats
// for each frame, negative for bit 1. With TRUTH_FILE, the N bytes of each codeword that was sent, a
// frame counts only if it is right.

#include <asd.h>

#include <string.h>

#include "channel.h"

enum { LONGEST = 255 };
enum { HARD, CHASE, DEFAULT, DECODERS };

static const char *const NAMES[DECODERS] = {"hard", "Chase, eta 10", "default"};

static void stop(const char *subject, const char *problem) {
    fprintf(stderr, "%s: %s\n", subject, problem);
    exit(EXIT_FAILURE);
}

static FILE *open_file(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) stop(path, "cannot be opened");
    return file;
}

int main(int argc, char **argv) {
    if (argc != 4 && argc != 5) stop("usage", "03_soft_bit_file CODE N SOFT_FILE [TRUTH_FILE]");
    char *end;
    const size_t n = strtoul(argv[2], &end, 10);
    if (*end != '\0' || n == 0 || n > LONGEST) stop(argv[2], "N must be a number from 1 to 255");
    FILE *soft_file = open_file(argv[3]);
    FILE *truth_file = argc == 5 ? open_file(argv[4]) : NULL;

    asd_code *code;
    asd_decoder *decoders[DECODERS];
    ok(asd_code_new_named(argv[1], &code));
    for (int d = 0; d < DECODERS; d++) ok(asd_decoder_new(code, &decoders[d]));
    ok(asd_decoder_use_hard(decoders[HARD]));
    ok(asd_decoder_use_chase(decoders[CHASE], 10, 1, 0));

    int frames = 0, recovered[DECODERS] = {0};
    float llr[8 * LONGEST];
    const size_t frame_bytes = 8 * n * sizeof llr[0];
    size_t bytes_read;
    while ((bytes_read = fread(llr, 1, frame_bytes, soft_file)) == frame_bytes) {
        uint8_t truth[LONGEST], decoded[LONGEST];
        if (truth_file && fread(truth, 1, n, truth_file) != n) stop(argv[4], "has too few frames");
        frames++;
        // A length below the code's own shortens the code.
        for (int d = 0; d < DECODERS; d++) {
            recovered[d] += ok(asd_decode_llr(decoders[d], llr, 8 * n, decoded, n)) &&
                            (!truth_file || memcmp(decoded, truth, n) == 0);
        }
    }
    if (ferror(soft_file)) stop(argv[3], "cannot be read");

    printf("kernels: %s\n", asd_code_instruction_set(code));
    for (int d = 0; d < DECODERS; d++) {
        printf("%s: %d of %d\n", NAMES[d], recovered[d], frames);
        asd_decoder_free(decoders[d]);
    }
    asd_code_free(code);
    fclose(soft_file);
    if (truth_file) fclose(truth_file);
    if (bytes_read != 0) stop(argv[3], "ends in the middle of a frame");
}
