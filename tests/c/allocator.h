// Counts the allocations of a statically linked libasd, and can make them fail.

#ifndef ALLOCATOR_H
#define ALLOCATOR_H

#include <stddef.h>

// How many allocations have been asked for.
long allocations_asked(void);
long bytes_in_use(void);
// Grants `count` more allocations and refuses all after them.
void refuse_allocations_after(long count);
void grant_all_allocations(void);

#endif // ALLOCATOR_H
