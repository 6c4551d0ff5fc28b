// The fuzzer's texts for asd_link_parse: its own bytes, or valid words with numbers that it chooses.

#include <inttypes.h>
#include <stdarg.h>

#include "fuzzer.h"

char current_description[1024];

static void append(const char *format, ...) {
    const size_t length = strlen(current_description);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(current_description + length, sizeof current_description - length, format, arguments);
    va_end(arguments);
}

static void append_choice(fuzzer *f, const char *key, const char *const *values, size_t count) {
    append(" %s=%s", key, values[below(f, count)]);
}
#define APPEND_CHOICE(f, key, values) append_choice(f, key, values, COUNT(values))

static void append_number(fuzzer *f, const char *before, size_t least, size_t choices) {
    const size_t usual = least + below(f, choices);
    append("%s%llu", before, (unsigned long long)or_wild(f, usual));
}

// A sync word or a header's word, which is nothing if it has no bits.
static void append_bits(fuzzer *f, const char *before, size_t bits) {
    append("%s", before);
    if (bits == 0) return;
    append("%" PRIx64, rarely(f) ? 0 : random_next(&f->source) >> (64 - bits));
    append_number(f, "/", bits, 1);
}

// Returns its k.
static size_t append_code(fuzzer *f, const char *before, size_t bits) {
    static const unsigned POLYS[] = {0, 0, 0x7, 0xb, 0x19, 0x25, 0x43, 0x89, 0x187};
    const size_t full = ((size_t)1 << bits) - 1, longest = full < f->most.longest ? full : f->most.longest;
    const size_t n = longest - below(f, longest / 2), k = 1 + below(f, n - 1);
    append("%srs-%u-%u:poly=%#x", before, (unsigned)n, (unsigned)k, POLYS[bits]);
    if (by_chance(f, 32)) append_number(f, ",first-root=", 0, full);
    if (by_chance(f, 16)) append(",reversed=on");
    if (by_chance(f, 16)) append(",zeros-before-parity=on");
    if (by_chance(f, 16)) append_number(f, ",punctured=", 0, 3);
    return k;
}

// Tags stand in the place of a sync word, so they are as long as one.
static void append_header(fuzzer *f, bool are_tags, size_t symbol_bits, size_t depth, size_t k) {
    const size_t kind = are_tags ? 2 : below(f, 4);
    if (kind == 0) append(" header=golay:%u", (unsigned)or_wild(f, 2 * below(f, 8) + by_chance(f, 32)));
    if (kind == 1) append_number(f, " header=length-byte:", 0, by_chance(f, 32) ? 256 : 3);
    if (kind < 2) return;
    const size_t bits = are_tags ? 64 - 2 * below(f, 25) : kind == 2 ? 2 + 2 * below(f, 32) : 0;
    for (size_t row = 0, rows = 1 + below(f, 4); row < rows; row++) {
        append_bits(f, " header=", or_off(f, bits) % 65);
        // Another code's k is not known yet, but a short message fits most.
        const bool has_code = row > 0 && by_chance(f, 64);
        append_number(f, ":", depth, has_code ? 2 : depth * (k - 1) + 1);
        if (has_code) append_code(f, ":", symbol_bits);
    }
}

// Stages that exclude each other rarely meet, so that most descriptions give a link.
static void assemble(fuzzer *f) {
    static const char *const ARRANGEMENTS[] = {"interleaved", "full-words-first", "parity-apart"};
    static const char *const RANDOMISERS[] = {"ccsds", "ccsds-long", "pn9", "a5", "0x00ff3c", "none"};
    static const char *const CRCS[] = {"crc-32c", "crc-16-ccitt", "crc-16-x25 crc-order=little"};
    static const char *const LINE_CODES[] = {"nrz-m", "nrz-i", "g3ruh"};
    static const char *const INNERS[] = {"ccsds", "nasa-dsn", "ccsds-uninverted", "nasa-dsn-uninverted"};
    static const char *const PUNCTURES[] = {"1/2", "2/3", "3/4", "5/6", "7/8", "metop"};
    static const char *const MODULATIONS[] = {"qpsk", "oqpsk"};
    const size_t place = below(f, 6), symbol_bits = 2 + below(f, 7), depth = 1 + below(f, 3);
    const bool is_outside = place == 4, is_spread = place == 5, is_inside = !is_outside && !is_spread;
    const bool has_inner = is_inside ? by_chance(f, 128) : !rarely(f);
    const bool has_header = by_chance(f, is_spread ? 6 : 128), has_sync = !by_chance(f, is_spread ? 6 : 32);

    size_t k = 32;
    if (by_chance(f, f->most.named_links)) {
        size_t names = 0;
        while (asd_link_name_at(names)) names++;
        append("%s", asd_link_name_at(below(f, names)));
        if (by_chance(f, 128)) return;
    } else {
        k = append_code(f, "code=", symbol_bits);
    }
    append_number(f, " depth=", depth, 1);
    if (by_chance(f, has_header ? 16 : 96)) append_number(f, " message-len=", depth, depth * (k - 1) + 1);
    if (by_chance(f, 64)) APPEND_CHOICE(f, "arrangement", ARRANGEMENTS);
    if (by_chance(f, 64)) append(" bit-order=lsb");
    if (by_chance(f, 32)) append(" sync-order=lsb");
    if (by_chance(f, 128)) APPEND_CHOICE(f, "randomiser", RANDOMISERS);
    if (has_sync) append_bits(f, " sync=", 64 - (is_outside ? 2 * below(f, 25) : below(f, has_inner ? 49 : 57)));
    if (has_header) append_header(f, !has_sync, symbol_bits, depth, k);
    if (by_chance(f, 32)) {
        append_number(f, " known=", 0, depth);
        append(":%02x", (unsigned)below(f, (size_t)1 << symbol_bits));
        if (by_chance(f, 64)) append("/%02x", (unsigned)below(f, (size_t)1 << symbol_bits));
    }
    if (by_chance(f, symbol_bits == 8 ? 64 : 4)) {
        APPEND_CHOICE(f, "crc", CRCS);
        if (by_chance(f, 64)) append_number(f, " crc-skip=", 0, 5);
    }
    if (is_outside) append(" sync-place=outside");
    if (is_spread) {
        append_number(f, " interleaver=", 60, 20);
        append_number(f, "x", 2, 20);
        if (by_chance(f, 128)) append_number(f, ":", 60, 40);
    }
    while (by_chance(f, is_inside ? 80 : 6)) APPEND_CHOICE(f, "line-code", LINE_CODES);
    if (has_inner) APPEND_CHOICE(f, "inner", INNERS);
    if (by_chance(f, is_inside && has_inner ? 128 : 6)) APPEND_CHOICE(f, "puncture", PUNCTURES);
    if (by_chance(f, is_spread ? 6 : 80)) APPEND_CHOICE(f, "modulation", MODULATIONS);
}

const char *any_description(fuzzer *f) {
    current_description[0] = '\0';
    if (by_chance(f, 16)) {
        for (size_t left = byte(f); left > 0; left--) append("%c", (int)byte(f));
    } else {
        assemble(f);
        while (by_chance(f, 16) && current_description[0]) {
            const size_t at = below(f, strlen(current_description));
            current_description[at] = (char)byte(f);
        }
    }
    // A copy of exactly its size shows a read past the end.
    return strcpy(array(f, strlen(current_description) + 1, 1), current_description);
}
