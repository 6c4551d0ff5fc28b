// The fuzz target on seeded random bytes, for ctest. It covers the large codes too.
//
//     seeded_fuzz INPUTS

#include "abi_calls.h"
#include "channel.h"
#include "check.h"

int main(int argc, char **argv) {
    CHECK(argc == 2);
    const size_t inputs = strtoul(argv[1], NULL, 10);
    random_source source = {3};
    abi_tally tallies[3] = {{0}, {0}, {0}};
    for (size_t input = 0; input < inputs; input++) {
        uint8_t bytes[256];
        random_bytes(&source, bytes, sizeof bytes);
        for (abi_size size = ABI_SMALL; size <= ABI_SMALL_LINKS; size++)
            run_abi_calls(size, bytes, sizeof bytes, &tallies[size]);
    }
    for (const abi_tally *tally = tallies; tally < tallies + COUNT(tallies); tally++) {
        printf("%zu inputs delivered %zu codewords, %zu single frames and %zu frames of streams\n", inputs,
               tally->codewords, tally->single_frames, tally->stream_frames);
    }
    // Fewer would mean that most calls stop at the argument checks.
    const abi_tally large = tallies[ABI_LARGE];
    CHECK(tallies[ABI_SMALL].codewords > inputs / 2 && large.codewords > inputs);
    CHECK(large.single_frames > inputs / 50 && large.stream_frames > inputs / 50);
    CHECK(tallies[ABI_SMALL_LINKS].stream_frames > inputs / 50);
}
