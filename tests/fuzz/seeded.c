// The fuzz target on seeded random bytes, for ctest. It covers the large codes too.
//
//     seeded_fuzz INPUTS [links]
//
// With `links`, it runs only the target of that name.

#include <signal.h>

#include "abi_calls.h"
#include "channel.h"
#include "check.h"

static size_t input;

static void name_the_input(int signal_number) {
    fprintf(stderr, "signal %d at input %zu, with the description \"%s\"\n", signal_number, input,
            current_description);
}

int main(int argc, char **argv) {
    CHECK(argc == 2 || (argc == 3 && strcmp(argv[2], "links") == 0));
    const abi_size first = argc == 3 ? ABI_SMALL_LINKS : ABI_SMALL;
    signal(SIGABRT, name_the_input);
    const size_t inputs = strtoul(argv[1], NULL, 10);
    random_source source = {3};
    abi_tally tallies[3] = {{0}, {0}, {0}};
    for (input = 0; input < inputs; input++) {
        uint8_t bytes[256];
        random_bytes(&source, bytes, sizeof bytes);
        for (abi_size size = first; size <= ABI_SMALL_LINKS; size++)
            run_abi_calls(size, bytes, sizeof bytes, &tallies[size]);
    }
    for (const abi_tally *tally = &tallies[first]; tally < tallies + COUNT(tallies); tally++) {
        printf("%zu inputs delivered %zu codewords, %zu single frames and %zu frames of streams (%zu on parsed links)\n",
               inputs, tally->codewords, tally->single_frames, tally->stream_frames, tally->frames_of_parsed_links);
    }
    // Fewer would mean that most calls stop at the argument checks.
    const abi_tally large = tallies[ABI_LARGE], links = tallies[ABI_SMALL_LINKS];
    CHECK(links.stream_frames - links.frames_of_parsed_links > inputs / 50);
    CHECK(links.frames_of_parsed_links > inputs / 50);
    if (first == ABI_SMALL_LINKS) return 0;
    CHECK(tallies[ABI_SMALL].codewords > inputs / 2 && large.codewords > inputs);
    CHECK(large.single_frames > inputs / 50 && large.stream_frames > inputs / 50);
}
