/* usage: servo TICKS. Prints angle. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SAMPLE_TICKS = 5, FLIP_TICKS = 700 };
static const double SAMPLE = 0.005, LIMIT = 12.0, KP = 20.0, KI = 30.0, KD = 1.2;
typedef struct { double angle, speed, current; } State;

static inline State rates(State s, double volts) {
    return (State){s.speed, 40.0 * s.current - 2.0 * s.speed - 5.0 * s.angle,
                   100.0 * (volts - 2.0 * s.current - 0.1 * s.speed)};
}

static inline State along(State s, double h, State k) {
    return (State){s.angle + h * k.angle, s.speed + h * k.speed, s.current + h * k.current};
}

int main(int argc, char **argv) {
    (void)argc;
    const long ticks = atol(argv[1]);
    const double h = 0.001;
    State s = {0.0, 0.0, 0.0};
    double target = 1.0, volts = 0.0, sum = 0.0, last = 0.0;
    int since_flip = 0, since_sample = 0;
    for (long n = 0; n < ticks; n++) {
        const State k1 = rates(s, volts);
        const State k2 = rates(along(s, h / 2, k1), volts);
        const State k3 = rates(along(s, h / 2, k2), volts);
        const State k4 = rates(along(s, h, k3), volts);
        s = along(s, h / 6, along(along(along(k1, 2, k2), 2, k3), 1, k4));
        if (++since_flip == FLIP_TICKS) since_flip = 0, target = -target;
        if (++since_sample == SAMPLE_TICKS) {
            const double error = target - s.angle;
            const double wanted = KP * error + KI * sum - KD * (s.angle - last) / SAMPLE;
            volts = wanted < -LIMIT ? -LIMIT : wanted > LIMIT ? LIMIT : wanted;
            if (fabs(wanted) < LIMIT) sum += SAMPLE * error;
            since_sample = 0, last = s.angle;
        }
    }
    printf("%.17g\n", s.angle);
}
