// libfec's Reed-Solomon calls. Its codecs may be shared between threads and asd's decoders may not, so a codec
// keeps a pool of workers, and each call takes one out.

#include <fec.h>

#include <asd.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

// With more threads than this in one codec at once, the others make a worker for each call.
enum { POOL_SIZE = 64 };
enum { FAILED = -1, LONGEST_BYTE_WORD = 255, CCSDS_ROOT_STEP = 11 };

typedef struct {
    asd_decoder *decoder;
    // Only for the _int calls.
    uint16_t *word;
    size_t positions[];
} worker;

typedef struct {
    asd_code *code;
    // The length with no padding.
    int full_len;
    int parity_len, pad, root_step;
    bool takes_ints;
    _Atomic(worker *) pool[POOL_SIZE];
} codec;

static void free_worker(worker *self) {
    if (!self) return;
    asd_decoder_free(self->decoder);
    free(self->word);
    free(self);
}

static worker *new_worker(const codec *rs) {
    worker *self = calloc(1, sizeof *self + (size_t)rs->parity_len * sizeof(size_t));
    if (!self) return NULL;
    if (rs->takes_ints) self->word = calloc((size_t)rs->full_len, sizeof *self->word);
    if ((self->word || !rs->takes_ints) && asd_decoder_new(rs->code, &self->decoder) == ASD_OK) return self;
    free_worker(self);
    return NULL;
}

static worker *take_worker(codec *rs) {
    for (size_t slot = 0; slot < POOL_SIZE; slot++) {
        if (!atomic_load_explicit(&rs->pool[slot], memory_order_relaxed)) continue;
        worker *idle = atomic_exchange(&rs->pool[slot], NULL);
        if (idle) return idle;
    }
    return new_worker(rs);
}

static void return_worker(codec *rs, worker *self) {
    for (size_t slot = 0; slot < POOL_SIZE; slot++) {
        worker *empty = NULL;
        if (atomic_compare_exchange_strong(&rs->pool[slot], &empty, self)) return;
    }
    free_worker(self);
}

static void free_codec(codec *rs) {
    if (!rs) return;
    for (size_t slot = 0; slot < POOL_SIZE; slot++) free_worker(atomic_load(&rs->pool[slot]));
    asd_code_free(rs->code);
    free(rs);
}

// Takes the code over. A first worker is made now, so that a lack of memory shows here.
static codec *new_codec(asd_code *code, int root_step, int pad, bool takes_ints) {
    codec *rs = malloc(sizeof *rs);
    if (!rs) {
        asd_code_free(code);
        return NULL;
    }
    const int n = (int)asd_code_n(code), k = (int)asd_code_k(code);
    *rs = (codec){.code = code, .full_len = n + pad, .parity_len = n - k, .pad = pad, .root_step = root_step,
                  .takes_ints = takes_ints};
    worker *first = new_worker(rs);
    atomic_store(&rs->pool[0], first);
    if (first) return rs;
    free_codec(rs);
    return NULL;
}

static codec *init(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad, bool takes_ints) {
    if (symsize < 1 || symsize > (takes_ints ? 16 : 8)) return NULL;
    const int full_len = (1 << symsize) - 1;
    if (nroots < 0 || nroots > full_len || pad < 0 || pad >= full_len - nroots) return NULL;
    // libfec reads only the polynomial's low bits, and some callers leave the leading one out.
    const uint32_t field_poly = (uint32_t)((gfpoly & full_len) | (full_len + 1));
    const size_t n = (size_t)(full_len - pad), k = n - (size_t)nroots;
    asd_code *code;
    if (asd_code_new((uint32_t)symsize, field_poly, (uint32_t)fcr, (uint32_t)prim, n, k, &code) != ASD_OK) return NULL;
    return new_codec(code, prim, pad, takes_ints);
}

// The two CCSDS codecs are made on first use, and stay. Each serves every `pad`.
static codec *ccsds(bool is_dual) {
    static _Atomic(codec *) codecs[2];
    codec *made = atomic_load(&codecs[is_dual]);
    asd_code *code;
    if (made || asd_code_new_named(is_dual ? "ccsds-223" : "ccsds-223-conventional", &code) != ASD_OK) return made;
    codec *own = new_codec(code, CCSDS_ROOT_STEP, 0, false);
    if (atomic_compare_exchange_strong(&codecs[is_dual], &made, own)) return own;
    free_codec(own);
    return made;
}

static bool accepts(const codec *rs, const void *data, int pad, bool takes_ints) {
    return rs && data && rs->takes_ints == takes_ints && pad >= 0 && pad < rs->full_len - rs->parity_len;
}

static int pad_of(const codec *rs) { return rs ? rs->pad : 0; }

// Returns false if a symbol is too wide. asd refuses those that fit 16 bits and not the field.
static bool narrow(const unsigned *symbols, size_t count, uint16_t *word) {
    unsigned all = 0;
    for (size_t i = 0; i < count; i++) all |= symbols[i], word[i] = (uint16_t)symbols[i];
    return all <= UINT16_MAX;
}

static void encode_bytes(const codec *rs, const unsigned char *data, unsigned char *parity, int pad) {
    if (!accepts(rs, data, pad, false) || !parity) return;
    const size_t n = (size_t)(rs->full_len - pad), k = n - (size_t)rs->parity_len;
    uint8_t word[LONGEST_BYTE_WORD];
    if (asd_encode(rs->code, data, k, word, n) == ASD_OK) memcpy(parity, word + k, n - k);
}

// libfec's Chien search finds the positions in the order of this key. It is their own order if the root step is 1.
static uint32_t search_order(const codec *rs, int padded_position) {
    const uint32_t len = (uint32_t)rs->full_len;
    return ((uint32_t)(padded_position + 1) * (uint32_t)rs->root_step - 1) % len;
}

// Writes the worker's `count` positions as libfec does, from an `origin` that many symbols before the buffer.
static void report_positions(const codec *rs, const worker *self, size_t count, int pad, int origin, int *out) {
    for (size_t done = 0; done < count; done++) {
        const int position = (int)self->positions[done];
        size_t place = done;
        while (place > 0 && rs->root_step > 1 &&
               search_order(rs, out[place - 1] - origin + pad) > search_order(rs, position + pad)) {
            out[place] = out[place - 1];
            place--;
        }
        out[place] = position + origin;
    }
}

static int correct(const codec *rs, worker *self, void *data, int *eras_pos, int no_eras, int pad, int origin) {
    const size_t n = (size_t)(rs->full_len - pad);
    size_t erased = 0;
    for (int i = 0; i < no_eras; i++) {
        if (eras_pos[i] < 0) return FAILED;
        // The padding is known, so an erasure there says nothing.
        if (eras_pos[i] >= origin) self->positions[erased++] = (size_t)(eras_pos[i] - origin);
    }
    if (rs->takes_ints && !narrow(data, n, self->word)) return FAILED;
    const asd_status status = rs->takes_ints ? asd_decode_hard_u16(self->decoder, self->word, n, self->positions, erased)
                                             : asd_decode_hard(self->decoder, data, n, self->positions, erased);
    if (status != ASD_OK) return FAILED;
    const size_t count = asd_decoder_corrected(self->decoder);
    if (count == 0 || !(eras_pos || rs->takes_ints)) return (int)count;
    if (asd_decoder_corrected_positions(self->decoder, self->positions, count) != ASD_OK) return FAILED;
    for (size_t i = 0; rs->takes_ints && i < count; i++)
        ((unsigned *)data)[self->positions[i]] = self->word[self->positions[i]];
    if (eras_pos) report_positions(rs, self, count, pad, origin, eras_pos);
    return (int)count;
}

static int decode(codec *rs, void *data, int *eras_pos, int no_eras, int pad, bool takes_ints, bool is_padded) {
    if (!accepts(rs, data, pad, takes_ints)) return FAILED;
    if (no_eras < 0 || no_eras > rs->parity_len || (no_eras > 0 && !eras_pos)) return FAILED;
    worker *self = take_worker(rs);
    if (!self) return FAILED;
    const int result = correct(rs, self, data, eras_pos, no_eras, pad, is_padded ? pad : 0);
    return_worker(rs, self);
    return result;
}

void *init_rs_char(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad) {
    return init(symsize, gfpoly, fcr, prim, nroots, pad, false);
}

void *init_rs_int(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad) {
    return init(symsize, gfpoly, fcr, prim, nroots, pad, true);
}

void free_rs_char(void *rs) { free_codec(rs); }

void free_rs_int(void *rs) { free_codec(rs); }

void encode_rs_char(void *rs, unsigned char *data, unsigned char *parity) { encode_bytes(rs, data, parity, pad_of(rs)); }

void encode_rs_8(unsigned char *data, unsigned char *parity, int pad) { encode_bytes(ccsds(false), data, parity, pad); }

void encode_rs_ccsds(unsigned char *data, unsigned char *parity, int pad) { encode_bytes(ccsds(true), data, parity, pad); }

void encode_rs_int(void *handle, unsigned int *data, unsigned int *parity) {
    codec *rs = handle;
    worker *self = accepts(rs, data, pad_of(rs), true) && parity ? take_worker(rs) : NULL;
    if (!self) return;
    const size_t n = (size_t)(rs->full_len - rs->pad), k = n - (size_t)rs->parity_len;
    if (narrow(data, k, self->word) && asd_encode_u16(rs->code, self->word, k, self->word, n) == ASD_OK)
        for (size_t i = k; i < n; i++) parity[i - k] = self->word[i];
    return_worker(rs, self);
}

// The four decoders, with a prefix and a suffix on their names.
#define DECODERS(prefix, suffix, is_padded)                                                            \
    int prefix##rs_char##suffix(void *rs, unsigned char *data, int *eras_pos, int no_eras) {           \
        return decode(rs, data, eras_pos, no_eras, pad_of(rs), false, is_padded);                      \
    }                                                                                                  \
    int prefix##rs_int##suffix(void *rs, unsigned int *data, int *eras_pos, int no_eras) {             \
        return decode(rs, data, eras_pos, no_eras, pad_of(rs), true, is_padded);                       \
    }                                                                                                  \
    int prefix##rs_8##suffix(unsigned char *data, int *eras_pos, int no_eras, int pad) {               \
        return decode(ccsds(false), data, eras_pos, no_eras, pad, false, is_padded);                   \
    }                                                                                                  \
    int prefix##rs_ccsds##suffix(unsigned char *data, int *eras_pos, int no_eras, int pad) {           \
        return decode(ccsds(true), data, eras_pos, no_eras, pad, false, is_padded);                    \
    }

DECODERS(decode_, , false)
DECODERS(asd_fec_decode_, _padded, true)
