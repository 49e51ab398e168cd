/* usage: neurons TICKS. Prints volts[11]. */
#include <stdio.h>
#include <stdlib.h>

enum { N = 200, V = 0, U = N, S = 2 * N, SIZE = 3 * N };
static double drive[N], recovery[N];
static int first[N], second[N], third[N];

static inline void rates(const double *restrict y, double *restrict k) {
    for (int i = 0; i < N; i++) {
        const double v = y[V + i], u = y[U + i];
        k[V + i] = 0.04 * v * v + 5.0 * v + 140.0 - u + drive[i] - 0.03 * (y[first[i]] + y[second[i]]) * v
            - 0.1 * y[third[i]] * (v + 80.0);
        k[U + i] = recovery[i] * (0.2 * v - u);
        k[S + i] = -0.2 * y[S + i];
    }
}

int main(int argc, char **argv) {
    (void)argc;
    const long ticks = atol(argv[1]);
    const double h = 0.1;
    static double y[SIZE], t[SIZE], k1[SIZE], k2[SIZE], k3[SIZE], k4[SIZE];
    for (int i = 0; i < N; i++) {
        y[V + i] = -65.0, y[U + i] = -13.0;
        drive[i] = 6.0 + 0.25 * (i * 7 % 23), recovery[i] = 0.02 + 0.005 * (i % 5);
        first[i] = S + (i * i + 17) % 211 % N;
        second[i] = S + (i * i * i + 5) % 223 % N;
        third[i] = S + (31 * i * i + 7 * i + 3) % 227 % N;
    }
    for (long n = 0; n < ticks; n++) {
        rates(y, k1);
        for (int i = 0; i < SIZE; i++) t[i] = y[i] + h / 2 * k1[i];
        rates(t, k2);
        for (int i = 0; i < SIZE; i++) t[i] = y[i] + h / 2 * k2[i];
        rates(t, k3);
        for (int i = 0; i < SIZE; i++) t[i] = y[i] + h * k3[i];
        rates(t, k4);
        for (int i = 0; i < SIZE; i++) y[i] += h / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
        for (int i = 0; i < N; i++)
            if (y[V + i] >= 30.0) y[V + i] = -65.0, y[U + i] += 6.0, y[S + i] += 1.0;
    }
    printf("%.17g\n", y[V + 11]);
}
