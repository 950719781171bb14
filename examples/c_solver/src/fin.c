/* The steady temperature of a cooling fin, by Newton's method with a tridiagonal solve.
 * Nothing here knows about derivatives. */

#include <math.h>
#include <stddef.h>
#include <stdlib.h>

/* Solves T'' = convection (T - 1) + radiation (T^4 - 1) on n cells of a fin of length 1, with T = base at its
 * root and no flux at its tip. Returns 0 and fills t, or 1 if it does not converge or is out of memory. */
int fin_solve(size_t n, double convection, double radiation, double base, double *t) {
    double *pivot = malloc(2 * n * sizeof *pivot);
    if (pivot == NULL) return 1;
    double *step = pivot + n, area = 1.0 / ((double)n * (double)n);
    int status = 1;
    for (size_t i = 0; i < n; i++) t[i] = base;

    for (int iteration = 0; iteration < 50 && status != 0; iteration++) {
        for (size_t i = 0; i < n; i++) {
            int is_tip = i + 1 == n;
            double before = i == 0 ? base : t[i - 1], after = is_tip ? t[i] : t[i + 1];
            double cube = t[i] * t[i] * t[i];
            double loss = convection * (t[i] - 1.0) + radiation * (cube * t[i] - 1.0);
            step[i] = before - 2.0 * t[i] + after - area * loss;
            pivot[i] = (is_tip ? 1.0 : 2.0) + area * (convection + 4.0 * radiation * cube);
            if (i > 0) {
                step[i] += step[i - 1] / pivot[i - 1];
                pivot[i] -= 1.0 / pivot[i - 1];
            }
        }
        double change = 0.0, next = 0.0;
        for (size_t i = n; i-- > 0;) {
            next = (step[i] + next) / pivot[i];
            t[i] += next;
            change += fabs(next);
        }
        if (change < 1e-10 * (double)n) status = 0;
    }
    free(pivot);
    return status;
}
