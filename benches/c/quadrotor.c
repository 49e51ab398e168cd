/* usage: quadrotor TICKS. Prints x. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { X, Y, Z, VX, VY, VZ, ROLL, PITCH, YAW, P, Q, R, SIZE };
enum { LEG_TICKS = 1500 };
static const double G = 9.81;
typedef struct { double x, y, z, heading; } Goal;

static inline void rates(Goal goal, const double *restrict s, double *restrict k) {
    const double sr = sin(s[ROLL]), cr = cos(s[ROLL]), sp = sin(s[PITCH]), cp = cos(s[PITCH]);
    const double sy = sin(s[YAW]), cy = cos(s[YAW]);
    const double ax = 1.2 * (goal.x - s[X]) - 1.8 * s[VX], ay = 1.2 * (goal.y - s[Y]) - 1.8 * s[VY];
    const double lift = (G + 4.0 * (goal.z - s[Z]) - 3.0 * s[VZ]) / (cr * cp) * (1.0 + 0.2 * exp(-2.0 * s[Z]));
    const double drag = 0.15 * sqrt(s[VX] * s[VX] + s[VY] * s[VY] + s[VZ] * s[VZ]);
    const double turn = s[Q] * sr + s[R] * cr;
    k[X] = s[VX], k[Y] = s[VY], k[Z] = s[VZ];
    k[VX] = lift * (cr * sp * cy + sr * sy) - drag * s[VX];
    k[VY] = lift * (cr * sp * sy - sr * cy) - drag * s[VY];
    k[VZ] = lift * cr * cp - G - drag * s[VZ];
    k[ROLL] = s[P] + turn * sp / cp;
    k[PITCH] = s[Q] * cr - s[R] * sr;
    k[YAW] = turn / cp;
    k[P] = 60.0 * ((ax * sy - ay * cy) / G - s[ROLL]) - 14.0 * s[P] - 0.8 * s[Q] * s[R];
    k[Q] = 60.0 * ((ax * cy + ay * sy) / G - s[PITCH]) - 14.0 * s[Q] + 0.8 * s[P] * s[R];
    k[R] = 6.0 * (goal.heading - s[YAW]) - 5.0 * s[R];
}

int main(int argc, char **argv) {
    (void)argc;
    const long ticks = atol(argv[1]);
    const double h = 0.002;
    double s[SIZE] = {[Z] = 0.5}, t[SIZE], k1[SIZE], k2[SIZE], k3[SIZE], k4[SIZE];
    Goal goal = {2.0, 0.0, 2.0, 1.0};
    int leg = 0;
    for (long n = 0; n < ticks; n++) {
        rates(goal, s, k1);
        for (int i = 0; i < SIZE; i++) t[i] = s[i] + h / 2 * k1[i];
        rates(goal, t, k2);
        for (int i = 0; i < SIZE; i++) t[i] = s[i] + h / 2 * k2[i];
        rates(goal, t, k3);
        for (int i = 0; i < SIZE; i++) t[i] = s[i] + h * k3[i];
        rates(goal, t, k4);
        for (int i = 0; i < SIZE; i++) s[i] += h / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
        if (++leg == LEG_TICKS) leg = 0, goal = (Goal){-goal.y, goal.x, 2.5 - goal.z, -goal.heading};
    }
    printf("%.17g\n", s[X]);
}
