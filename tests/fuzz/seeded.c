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
    size_t delivered = 0, delivered_large = 0;
    for (size_t input = 0; input < inputs; input++) {
        uint8_t bytes[256];
        random_bytes(&source, bytes, sizeof bytes);
        delivered += run_abi_calls(ABI_SMALL, bytes, sizeof bytes);
        delivered_large += run_abi_calls(ABI_LARGE, bytes, sizeof bytes);
    }
    printf("%zu inputs delivered %zu small and %zu large codewords\n", inputs, delivered, delivered_large);
    // Fewer would mean that most calls stop at the argument checks.
    CHECK(delivered > inputs / 2 && delivered_large > inputs);
}
