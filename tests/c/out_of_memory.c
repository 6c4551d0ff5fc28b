// Every call that allocates gives an error when it cannot: with each of its allocations refused in
// turn, and under a cap on the address space.

#define _POSIX_C_SOURCE 200809L

#include <sys/resource.h>
#include <unistd.h>

#include "allocator.h"
#include "check.h"

enum { N = 255, BATCH = 4 };

static asd_code *code, *new_code;
static asd_decoder *decoder, *new_decoder;
static asd_link *link_made, *new_link;
static asd_receiver *new_receiver;
static float llr[BATCH * 8 * N];
static uint8_t words[BATCH * N];
static asd_word_result results[BATCH];

static bool accept_bytes(const uint8_t *codeword, size_t n, void *user) { return codeword || n || user; }
static bool accept_wide(const uint16_t *codeword, size_t n, void *user) { return codeword || n || user; }

// The decoder still reaches past the hard radius, and needs no memory for it.
static void check_decoder_works(void) {
    const long asked = allocations_asked();
    CHECK(asd_decode_llr(decoder, llr, 8 * N, words, N) == ASD_OK && asd_decoder_corrected(decoder) == 9);
    CHECK_OK(asd_decode_hard(decoder, words, N, NULL, 0));
    CHECK_OK(asd_encode(code, words, 239, words, N));
    CHECK(allocations_asked() == asked);
}

// Whether the call was refused, in which case it must have made nothing.
static bool ran_out(asd_status status) {
    if (status != ASD_OK) {
        CHECK(status == ASD_ERROR_OUT_OF_MEMORY && strstr(asd_last_error(), "could not provide"));
        CHECK(!new_code && !new_decoder && !new_link && !new_receiver);
        check_decoder_works();
    }
    asd_code_free(new_code);
    asd_decoder_free(new_decoder);
    asd_link_free(new_link);
    asd_receiver_free(new_receiver);
    new_code = NULL;
    new_decoder = NULL;
    new_link = NULL;
    new_receiver = NULL;
    return status != ASD_OK;
}

#define REFUSE_EACH_ALLOCATION(call)                                                                         \
    do {                                                                                                     \
        long granted = 0;                                                                                    \
        while (refuse_allocations_after(granted), ran_out(call)) granted++;                                  \
        grant_all_allocations();                                                                             \
        check_that(granted > 0, #call " was refused", __FILE__, __LINE__);                                   \
    } while (0)

static void refuse_each_allocation(void) {
    const uint16_t locators[] = {1, 2, 3, 4, 5, 6};
    REFUSE_EACH_ALLOCATION(asd_code_new(10, 0x409, 0, 1, 544, 514, &new_code));
    REFUSE_EACH_ALLOCATION(asd_code_new_layout(8, 0x11d, 0, 1, 60, 50, ASD_LAYOUT_REVERSED, 2, &new_code));
    REFUSE_EACH_ALLOCATION(asd_code_new_named("vdl2", &new_code));
    REFUSE_EACH_ALLOCATION(asd_code_new_evaluation(8, 0x11d, locators, COUNT(locators), 2, &new_code));
    REFUSE_EACH_ALLOCATION(asd_decoder_new(code, &new_decoder));
    const size_t word_len = 17, places[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
    const asd_line_code line_code = ASD_LINE_G3RUH;
    REFUSE_EACH_ALLOCATION(asd_link_new_named("ccsds", 0, 0, &new_link));
    REFUSE_EACH_ALLOCATION(asd_link_new_placed(code, &word_len, 1, places, 17, 0, 0, 0, NULL, 0, 0, &new_link));
    for (asd_inner inner = ASD_INNER_NONE; inner <= ASD_INNER_CCSDS; inner++) {
        CHECK_OK(asd_link_new(code, 0, 1, 0, 0x1acffc1d, 32, &line_code, 1, inner, &link_made));
        REFUSE_EACH_ALLOCATION(asd_receiver_new(link_made, &new_receiver));
        asd_link_free(link_made);
    }
    REFUSE_EACH_ALLOCATION(asd_decoder_set_effort(decoder, 4));
    REFUSE_EACH_ALLOCATION(asd_decoder_set_check(decoder, accept_bytes, NULL));
    REFUSE_EACH_ALLOCATION(asd_decoder_set_check_u16(decoder, accept_wide, NULL));
    REFUSE_EACH_ALLOCATION(asd_decoder_use_kv(decoder, 8));
    REFUSE_EACH_ALLOCATION(asd_decoder_use_chase(decoder, 2, 1, 0));
    REFUSE_EACH_ALLOCATION(asd_decoder_set_reencoding(decoder, false));
    REFUSE_EACH_ALLOCATION(asd_decoder_use_auto(decoder));
    REFUSE_EACH_ALLOCATION(asd_decode_soft_batch(decoder, ASD_SOFT_F32_ONE_NEGATIVE, llr, COUNT(llr), words,
                                                 COUNT(words), results, BATCH, 1));
    REFUSE_EACH_ALLOCATION(asd_decode_hard_batch(decoder, words, COUNT(words), results, BATCH, 1));
    REFUSE_EACH_ALLOCATION(asd_decoder_use_gs(decoder, 2, 0));
    CHECK_OK(asd_decoder_use_auto(decoder));
    // Hard decoding has no memory of its own.
    refuse_allocations_after(0);
    CHECK_OK(asd_decoder_use_hard(decoder));
    grant_all_allocations();
    CHECK_OK(asd_decoder_use_auto(decoder));

    refuse_allocations_after(0);
    const asd_status unknown = asd_code_new_named("dbv", &new_code);
    grant_all_allocations();
    CHECK(unknown == ASD_ERROR_ARGUMENT && strstr(asd_last_error(), "the nearest are"));

    refuse_allocations_after(0);
    const asd_status misspelt = asd_link_parse("fx25 dept=2", &new_link);
    grant_all_allocations();
    CHECK(misspelt == ASD_ERROR_ARGUMENT && strstr(asd_last_error(), "the nearest is depth"));
}

// Between them they have several codes, lists and Golay words for headers, an interleaver, puncturing and QPSK.
static void refuse_each_allocation_of_parsed_links(void) {
    const char *const descriptions[] = {"fx25", "ax100-golay", "funcube", "metop-ahrpt depth=1"};
    for (size_t i = 0; i < COUNT(descriptions); i++) {
        REFUSE_EACH_ALLOCATION(asd_link_parse(descriptions[i], &new_link));
        CHECK_OK(asd_link_parse(descriptions[i], &link_made));
        REFUSE_EACH_ALLOCATION(asd_receiver_new(link_made, &new_receiver));
        asd_link_free(link_made);
    }
}

// Lets the address space grow by `spare` bytes, or as far as it may if that is negative.
static void cap_memory(long spare) {
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = limit.rlim_max;
    if (spare >= 0) {
        long pages = 0;
        FILE *sizes = fopen("/proc/self/statm", "r");
        CHECK(sizes && fscanf(sizes, "%ld", &pages) == 1 && fclose(sizes) == 0);
        limit.rlim_cur = (rlim_t)(pages * sysconf(_SC_PAGESIZE) + spare);
    }
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
}

// Threads need stacks, which malloc does not see.
static void run_under_a_cap(void) {
    CHECK_OK(asd_decoder_use_chase(decoder, 8, 2, 0));
    for (long spare = 0; spare <= 4 << 20; spare += 256 << 10) {
        cap_memory(spare);
        CHECK(ran_out(asd_code_new_named("rs-65535-65000", &new_code)));
        CHECK(ran_out(asd_decoder_use_kv(decoder, 64)));
        CHECK(ran_out(asd_decoder_set_threads(decoder, 200)));
        cap_memory(-1);
    }
    // A batch makes do with the threads that it gets.
    CHECK_OK(asd_decode_hard_batch(decoder, words, COUNT(words), results, BATCH, BATCH));
    cap_memory(0);
    CHECK_OK(asd_decode_hard_batch(decoder, words, COUNT(words), results, BATCH, BATCH));
    cap_memory(-1);
}

int main(int argc, char **argv) {
    for (size_t i = 0; i < COUNT(llr); i++) llr[i] = i % (8 * N) < 9 * 8 && i % 8 == 0 ? -0.1f : 8;
    CHECK_OK(asd_code_new_named("g709", &code));
    CHECK_OK(asd_decoder_new(code, &decoder));
    const bool capped = argc > 1 && strcmp(argv[1], "cap") == 0;
    if (capped) {
        run_under_a_cap();
    } else {
        refuse_each_allocation();
        // A brief run leaves these out: under valgrind they take 20 seconds.
        if (argc == 1) refuse_each_allocation_of_parsed_links();
    }
    asd_decoder_free(decoder);
    asd_code_free(code);
    CHECK(capped || bytes_in_use() == 0);
}
