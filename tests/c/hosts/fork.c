// A decoder with threads works in a child process, which has none of them, and can be freed there.

#define _POSIX_C_SOURCE 200809L

#include <sys/wait.h>
#include <unistd.h>

#include "allocator.h"
#include "check.h"
#include "frames.h"

enum { THREADS = 3, FORKS = 20, SECONDS_TO_HANG = 60, BYTES_LEFT_BY_A_THREAD = 4096 };

static asd_code *code;
static asd_decoder *decoder;
static uint64_t work;

static void decode(void) {
    float llr[VALUES];
    uint8_t word[N];
    weak_frame(llr);
    const long asked = allocations_asked();
    CHECK(asd_decode_llr(decoder, llr, VALUES, word, N) == ASD_OK);
    CHECK(asd_decoder_corrected(decoder) == ERRORS);
    // During the first frame, the threads may still be starting.
    CHECK(work == 0 || allocations_asked() == asked);
    if (work == 0) work = asd_decoder_work(decoder);
    CHECK(asd_decoder_work(decoder) == work);
}

static void free_all(void) {
    asd_decoder_free(decoder);
    asd_code_free(code);
    CHECK(bytes_in_use() <= (THREADS - 1) * BYTES_LEFT_BY_A_THREAD);
}

static void change_threads(void) {
    CHECK_OK(asd_decoder_set_threads(decoder, 1));
    decode();
}

static void in_a_child(void (*first)(void)) {
    const pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(SECONDS_TO_HANG);
        if (first) first();
        free_all();
        _exit(0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

int main(void) {
    CHECK_OK(asd_code_new_named(CODE, &code));
    CHECK_OK(asd_decoder_new(code, &decoder));
    CHECK_OK(asd_decoder_use_chase(decoder, 4, 2, 0));
    CHECK_OK(asd_decoder_set_early_exit(decoder, false));
    CHECK_OK(asd_decoder_set_threads(decoder, THREADS));
    void (*const firsts[])(void) = {decode, change_threads, NULL};
    for (size_t i = 0; i < FORKS; i++) {
        // Just after a frame the threads are still polling, and may be copied with a lock held.
        decode();
        in_a_child(firsts[i % COUNT(firsts)]);
    }
    free_all();
#ifdef __GLIBC__
    // With musl, Rust keeps a little for a thread that has started others.
    CHECK(bytes_in_use() == 0);
#endif
}
