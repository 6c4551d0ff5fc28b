// The fuzzer's state, and how it turns bytes into choices.

#ifndef FUZZER_H
#define FUZZER_H

#include <float.h>

#include "abi_calls.h"
#include "channel.h"
#include "check.h"

typedef struct {
    int calls;
    // A named code that is longer is made and freed, but not decoded.
    size_t longest_named, longest, largest_matrix;
    // How many of LARGE_POLYS are used.
    size_t large_polys;
    size_t name_length;
    uint32_t eta, multiplicity, list_size, effort;
    // Of 256 choices, how many take a name, a standard for that name, a field of over 6 bits, threads, or a link.
    unsigned named, standard, large_field, threads, links;
    // Of 256 links, how many are parsed, and of 256 of those, how many start from a standard, which is slow.
    unsigned parsed, named_links;
} bounds;

typedef struct {
    bounds most;
    const uint8_t *bytes;
    size_t left;
    random_source source;
    asd_code *code;
    asd_decoder *decoder;
    // Whether the next call is the _u16 twin.
    bool wide;
    void *blocks[32];
    size_t block_count;
    abi_tally delivered;
} fuzzer;

static inline unsigned byte(fuzzer *f) { return f->left ? (f->left--, *f->bytes++) : 0; }
static inline size_t below(fuzzer *f, size_t bound) {
    const size_t low = byte(f);
    return (bound > 256 ? low | byte(f) << 8 : low) % bound;
}
static inline bool rarely(fuzzer *f) { return byte(f) >= 250; }

static inline bool by_chance(fuzzer *f, unsigned of_256) { return byte(f) >= 256 - of_256; }

// `usual`, or rarely a number at the edge of some range. None is a valid but slow setting.
static inline size_t or_wild(fuzzer *f, size_t usual) {
    static const size_t WILD[] = {0, 1, 2, 257, 65536, INT32_MAX, UINT32_MAX, SIZE_MAX};
    return rarely(f) ? WILD[below(f, COUNT(WILD))] : usual;
}

// The length of an array: `usual`, or rarely a little off.
static inline size_t or_off(fuzzer *f, size_t usual) { return rarely(f) ? below(f, usual + 3) : usual; }

static inline float any_float(fuzzer *f) {
    static const float EDGES[] = {0,        -0.0f,   INFINITY, -INFINITY, FLT_MAX,
                                  -FLT_MAX, FLT_MIN, 1e-45f,   1e30f,     1e-30f};
    float value;
    if (byte(f) < 200) return EDGES[below(f, COUNT(EDGES))];
    for (size_t i = 0; i < sizeof value; i++) ((uint8_t *)&value)[i] = (uint8_t)byte(f);
    return value;
}

// Zeroed memory that lasts for one call.
static inline void *array(fuzzer *f, size_t count, size_t size) {
    CHECK(f->block_count < COUNT(f->blocks));
    return f->blocks[f->block_count++] = count ? calloc(count, size) : NULL;
}

static inline asd_status checked(asd_status status) {
    CHECK(status > ASD_ERROR_INTERNAL && status <= ASD_UNCORRECTABLE);
    CHECK(status >= 0 || asd_last_error()[0] != '\0');
    return status;
}

// Scales the values by any factor, and puts any floats among them.
static inline void disturb(fuzzer *f, float *values, size_t count) {
    const float scale = byte(f) < 200 ? 1 : any_float(f);
    for (size_t i = 0; i < count; i++) values[i] *= values[i] == 0 ? 1 : scale;
    while (count > 0 && byte(f) >= 160) {
        const float value = any_float(f);
        for (size_t at = below(f, count), run = 1 + below(f, 40); at < count && run > 0; run--)
            values[at++] = value;
    }
}

static inline asd_soft_format any_format(fuzzer *f, bool lsb_first) {
    return (asd_soft_format)or_wild(f, (lsb_first ? ASD_SOFT_LSB_FIRST : 0) | (1 + below(f, 10)));
}

// Values below 8 that are negative for bit 1, as a format has them, with a few disturbed.
static inline void *in_format(fuzzer *f, asd_soft_format format, float *floats, size_t count) {
    const asd_soft_format kind = format & ~(asd_soft_format)ASD_SOFT_LSB_FIRST;
    for (size_t i = 0; kind % 2 == 0 && i < count; i++) floats[i] = -floats[i];
    if (kind < ASD_SOFT_I8_ONE_NEGATIVE || kind > ASD_SOFT_I16_ONE_POSITIVE) {
        disturb(f, floats, count);
        if (kind < ASD_SOFT_F64_ONE_NEGATIVE) return floats;
        double *doubles = array(f, count, sizeof *doubles);
        const int exponent = byte(f) < 200 ? 0 : (int)below(f, 2200) - 1100;
        for (size_t i = 0; i < count; i++) doubles[i] = ldexp(floats[i], exponent);
        return doubles;
    }
    const size_t size = kind >= ASD_SOFT_I16_ONE_NEGATIVE ? 2 : 1;
    uint8_t *bytes = array(f, count, size);
    for (size_t i = 0; i < count; i++) {
        if (size == 2) ((int16_t *)bytes)[i] = (int16_t)(4096 * floats[i]);
        else bytes[i] = (uint8_t)((int)(16 * floats[i]) + (kind >= ASD_SOFT_U8_ONE_LOW ? 128 : 0));
    }
    while (count > 0 && byte(f) >= 160) {
        const size_t at = below(f, count * size);
        bytes[at] = (uint8_t)byte(f);
    }
    return bytes;
}

asd_status change_setting(fuzzer *f, asd_decoder *decoder);
const char *any_description(fuzzer *f);
void use_a_link(fuzzer *f);

#endif // FUZZER_H
