// Linking libasd.a leaves a program with its own C library's mathematics, which in glibc sets errno.

#include <errno.h>
#include <math.h>

#include "check.h"

int main(void) {
    // Through pointers, so that the compiler puts no instruction in a function's place.
    double (*volatile root)(double) = sqrt, (*volatile modulo)(double, double) = fmod;
#ifdef __GLIBC__
    const bool sets_errno = true;
#else
    const bool sets_errno = false;
#endif
    CHECK(strcmp(asd_version(), ASD_VERSION_STRING) == 0);
    errno = 0;
    CHECK(isnan(root(-1)) && (!sets_errno || errno == EDOM));
    errno = 0;
    CHECK(isnan(modulo(1, 0)) && (!sets_errno || errno == EDOM));
}
