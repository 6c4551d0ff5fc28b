// Under dlopen, a thread gets a library's thread-local storage on first use, from malloc. Calls that
// succeed must not use it.
//
//     dlopen LIBRARY

#define _GNU_SOURCE

#include <asd.h>
#include <dlfcn.h>
#include <link.h>
#include <pthread.h>

#include "frames.h"

static void *library;

// The library's function of that name. This program is not linked to it.
#define LOADED(name) (__extension__(__typeof__(&name)) dlsym(library, #name))
#define asd_last_error() (library ? LOADED(asd_last_error)() : dlerror())
#include "check.h"

static bool has_storage(void) {
    void *storage;
    CHECK(dlinfo(library, RTLD_DI_TLS_DATA, &storage) == 0);
    return storage != NULL;
}

static bool accept_all(const uint8_t *codeword, size_t n, void *user) { return codeword || n || user; }

static void *use_library(void *decoder) {
    float llr[VALUES];
    uint8_t word[N];
    weak_frame(llr);
    CHECK_OK(LOADED(asd_decode_llr)(decoder, llr, VALUES, word, N));
    CHECK(LOADED(asd_decoder_corrected)(decoder) == ERRORS);
    CHECK_OK(LOADED(asd_decode_hard)(decoder, word, N, NULL, 0));
    const size_t too_many[] = {0, 1, 2, 3, 4, 5, 6};
    CHECK(LOADED(asd_decode_hard)(decoder, word, N, too_many, COUNT(too_many)) == ASD_UNCORRECTABLE);
    CHECK(!has_storage());

    // An error's message is kept there, which shows that the use would have been seen.
    CHECK(LOADED(asd_decode_hard)(decoder, NULL, N, NULL, 0) == ASD_ERROR_POINTER);
    CHECK(has_storage() && strstr(asd_last_error(), "word is null"));
    return NULL;
}

static void on_a_new_thread(asd_decoder *decoder) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, use_library, decoder) == 0 && pthread_join(thread, NULL) == 0);
}

int main(int argc, char **argv) {
    CHECK(argc == 2 && (library = dlopen(argv[1], RTLD_NOW)));
    asd_code *code;
    asd_decoder *decoder;
    CHECK_OK(LOADED(asd_code_new_named)(CODE, &code));
    CHECK_OK(LOADED(asd_decoder_new)(code, &decoder));
    CHECK_OK(LOADED(asd_decoder_set_check)(decoder, accept_all, NULL));
    CHECK(!has_storage());
    on_a_new_thread(decoder);
    CHECK_OK(LOADED(asd_decoder_use_chase)(decoder, 4, 2, 0));
    CHECK_OK(LOADED(asd_decoder_set_threads)(decoder, 2));
    on_a_new_thread(decoder);
    LOADED(asd_decoder_free)(decoder);
    LOADED(asd_code_free)(code);
}
