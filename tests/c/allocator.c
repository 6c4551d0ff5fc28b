// The linker's --wrap option sends libasd's calls of malloc and its kin here.

#include "allocator.h"

#include <errno.h>
#include <limits.h>
#include <stdatomic.h>
#include <string.h>

int __real_posix_memalign(void **block, size_t alignment, size_t size);
void __real_free(void *block);

// Stands just before each block.
typedef struct {
    void *start;
    size_t size;
} label;

static atomic_long asked, in_use, first_refused = LONG_MAX;

long allocations_asked(void) { return asked; }
long bytes_in_use(void) { return in_use; }
void refuse_allocations_after(long count) { first_refused = asked + count; }
void grant_all_allocations(void) { first_refused = LONG_MAX; }

static label *label_of(void *block) { return (label *)block - 1; }

static void *allocate(size_t alignment, size_t size) {
    void *start;
    const size_t margin = alignment > 2 * sizeof(label) ? alignment : 2 * sizeof(label);
    if (asked++ >= first_refused || __real_posix_memalign(&start, margin, margin + size) != 0) return NULL;
    void *block = (char *)start + margin;
    *label_of(block) = (label){start, size};
    in_use += (long)size;
    return block;
}

void __wrap_free(void *block) {
    if (!block) return;
    in_use -= (long)label_of(block)->size;
    __real_free(label_of(block)->start);
}

void *__wrap_malloc(size_t size) { return allocate(1, size); }

void *__wrap_calloc(size_t count, size_t size) {
    void *block = allocate(1, count * size);
    return block ? memset(block, 0, count * size) : NULL;
}

void *__wrap_realloc(void *block, size_t size) {
    void *moved = allocate(1, size);
    if (moved && block) {
        memcpy(moved, block, size < label_of(block)->size ? size : label_of(block)->size);
        __wrap_free(block);
    }
    return moved;
}

int __wrap_posix_memalign(void **block, size_t alignment, size_t size) {
    *block = allocate(alignment, size);
    return *block ? 0 : ENOMEM;
}
