// libfec's viterbi27. asd decodes a whole block at once, so an update only keeps the values, and the chainback decodes.

#include <fec.h>

#include <asd.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { FAILED = -1, TAIL = 6, STATES = 64 };
// libfec favours the starting state only by about one soft bit, and programs that cut a stream into blocks rely on
// that. So a byte's worth of weak values, which lead to that state, stands before the block.
enum { LEAD = 8, LEAD_STRENGTH = 32 };
// How the polynomials differ from V27POLYA, V27POLYB.
enum { SWAPPED = 1, FIRST_INVERTED = 2, SECOND_INVERTED = 4, UNKNOWN = 8 };

// libfec has one setting for the whole program.
static atomic_int polynomials;

typedef struct {
    asd_viterbi *decoder;
    // In steps, with the lead.
    size_t len, capacity;
    // An update was refused. Few programs check that, and a block of zeros would pass for a codeword.
    bool is_spoilt;
    // The values as the default polynomials would have given them, doubled around zero. asd's own format for such
    // bytes would take 127 and 128 for erasures, which libfec does not.
    int16_t *values;
    uint8_t *bytes;
} block;

void set_viterbi27_polynomial(int polys[2]) {
    if (!polys) return;
    const long long first = llabs(polys[0]), second = llabs(polys[1]);
    const int order = first == V27POLYA && second == V27POLYB ? 0 : first == V27POLYB && second == V27POLYA ? SWAPPED : UNKNOWN;
    atomic_store(&polynomials, order | (polys[0] < 0 ? FIRST_INVERTED : 0) | (polys[1] < 0 ? SECOND_INVERTED : 0));
}

void delete_viterbi27(void *vp) {
    block *self = vp;
    if (!self) return;
    asd_viterbi_free(self->decoder);
    free(self->values);
    free(self->bytes);
    free(self);
}

void *create_viterbi27(int len) {
    block *self = len < 0 ? NULL : calloc(1, sizeof *self);
    if (!self) return NULL;
    self->capacity = LEAD + (size_t)len + TAIL;
    self->values = calloc(self->capacity, 2 * sizeof *self->values);
    self->bytes = malloc(self->capacity / 8 + 1);
    if (!self->values || !self->bytes || asd_viterbi_new(ASD_INNER_NASA_DSN_UNINVERTED, &self->decoder) != ASD_OK) {
        delete_viterbi27(self);
        return NULL;
    }
    init_viterbi27(self, 0);
    return self;
}

int init_viterbi27(void *vp, int starting_state) {
    block *self = vp;
    if (!self) return FAILED;
    for (size_t step = 0; step < LEAD; step++) {
        const size_t age = LEAD - 1 - step;
        const int bits = (starting_state & (STATES - 1)) >> age, strength = age < TAIL ? LEAD_STRENGTH : 0;
        self->values[2 * step] = (int16_t)(parity(bits & V27POLYA) ? strength : -strength);
        self->values[2 * step + 1] = (int16_t)(parity(bits & V27POLYB) ? strength : -strength);
    }
    self->len = LEAD;
    self->is_spoilt = false;
    return 0;
}

int update_viterbi27_blk(void *vp, unsigned char sym[], int npairs) {
    block *self = vp;
    const int changes = atomic_load(&polynomials);
    if (!self) return FAILED;
    self->is_spoilt |= (!sym && npairs != 0) || npairs < 0 || changes & UNKNOWN;
    if (self->is_spoilt) return FAILED;
    // No chainback can reach the pairs that do not fit.
    const size_t room = self->capacity - self->len, kept = (size_t)npairs < room ? (size_t)npairs : room;
    int16_t *restrict values = self->values + 2 * self->len;
    const uint8_t first_mask = changes & FIRST_INVERTED ? 0xff : 0, second_mask = changes & SECOND_INVERTED ? 0xff : 0;
    for (size_t pair = 0; pair < kept; pair++) {
        const uint8_t first = sym[2 * pair] ^ first_mask, second = sym[2 * pair + 1] ^ second_mask;
        values[2 * pair] = (int16_t)(2 * (changes & SWAPPED ? second : first) - 255);
        values[2 * pair + 1] = (int16_t)(2 * (changes & SWAPPED ? first : second) - 255);
    }
    self->len += kept;
    return kept == (size_t)npairs ? 0 : FAILED;
}

int chainback_viterbi27(void *vp, unsigned char *data, unsigned int nbits, unsigned int endstate) {
    block *self = vp;
    if (!self || self->is_spoilt || !data || nbits > self->capacity - LEAD - TAIL) return FAILED;
    const size_t steps = LEAD + (size_t)nbits + TAIL;
    // Many programs give no tail.
    if (steps > self->len) memset(self->values + 2 * self->len, 0, 2 * (steps - self->len) * sizeof *self->values);
    if (asd_viterbi_decode(self->decoder, ASD_SOFT_I16_ONE_POSITIVE, self->values, 2 * steps, ASD_ANY_STATE, endstate % STATES,
                           self->bytes, (steps + 7) / 8) != ASD_OK)
        return FAILED;
    memcpy(data, self->bytes + LEAD / 8, ((size_t)nbits + 7) / 8);
    return 0;
}
