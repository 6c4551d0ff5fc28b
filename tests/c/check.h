// Assertions for the C and C++ tests. They stay on in every build type.

#ifndef CHECK_H
#define CHECK_H

#include <asd.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define CHECK(condition) check_that((condition), #condition, __FILE__, __LINE__)
#define CHECK_OK(call) CHECK((call) == ASD_OK)

static inline void check_that(bool holds, const char *text, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: failed: %s\nlast error: %s\n", file, line, text, asd_last_error());
        abort();
    }
}

#endif // CHECK_H
