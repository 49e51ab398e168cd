/* usage: machines TICKS. Prints heats[29]. */
#include <stdio.h>
#include <stdlib.h>

enum { N = 36, FINISH_TICKS = 375, RETRACT_TICKS = 600, REPAIR_TICKS = 1000 };
/* The leaf modes. Those up to RETRACT are inside `work`. */
enum { APPROACH, ROUGH, FINISH, RETRACT, COOL, WAIT, REPAIR };
static const double AIR = 20.0, H = 0.002;

typedef struct { double x, v, heat, wear; } State;
typedef struct { State s; double pace; long entered; int mode, history; } Lathe;
static Lathe lathes[N];
static int crews = 3;

static inline State rates(int mode, double pace, State s) {
    switch (mode) {
    case APPROACH: return (State){s.v, 8.0 * (pace - s.v), 0.1 * (AIR - s.heat), 0.0};
    case ROUGH:
        return (State){s.v, 4.0 * (0.6 * pace - s.v) - (1.0 + s.wear) * s.v * s.v,
                       45.0 * s.v * (1.0 + s.wear) + 0.1 * (AIR - s.heat), 0.003 * s.heat * s.v};
    case FINISH: return (State){0.2 * pace / (1.0 + s.wear), 0.0, 12.0 * s.x + 0.1 * (AIR - s.heat), 0.0};
    case RETRACT: return (State){s.v, -25.0 * s.x - 10.0 * s.v, 0.0, 0.0};
    case COOL: return (State){0.0, 0.0, 0.01 * (AIR - s.heat) * (s.heat - AIR) - 4.0, 0.0};
    default: return (State){0.0, 0.0, 0.5 * (AIR - s.heat), -3.0 * s.wear};
    }
}

static inline State along(State s, double h, State k) {
    return (State){s.x + h * k.x, s.v + h * k.v, s.heat + h * k.heat, s.wear + h * k.wear};
}

/* Inlined with a constant mode, so that each mode gets a step of its own without branches. */
static inline __attribute__((always_inline)) void flow(int mode, Lathe *m) {
    const State k1 = rates(mode, m->pace, m->s);
    const State k2 = rates(mode, m->pace, along(m->s, H / 2, k1));
    const State k3 = rates(mode, m->pace, along(m->s, H / 2, k2));
    const State k4 = rates(mode, m->pace, along(m->s, H, k3));
    m->s = along(m->s, H / 6, along(along(along(k1, 2, k2), 2, k3), 1, k4));
}

static inline int enter(Lathe *m, int mode, long now) {
    m->mode = mode, m->entered = now;
    return 1;
}

/* Takes a step if one is enabled, and says whether it did. */
static inline int step(Lathe *m, long now) {
    State *s = &m->s;
    if (m->mode <= RETRACT) {
        if (s->heat >= 80.0) return m->history = m->mode, enter(m, COOL, now);
        if (s->wear >= 1.0) return enter(m, WAIT, now);
    }
    switch (m->mode) {
    case APPROACH: return s->x >= 1.0 && enter(m, ROUGH, now);
    case ROUGH: return s->x >= 2.0 && (s->v = 0.0, enter(m, FINISH, now));
    case FINISH: return now - m->entered >= FINISH_TICKS && enter(m, RETRACT, now);
    case RETRACT: return now - m->entered >= RETRACT_TICKS && enter(m, APPROACH, now);
    case COOL: return s->heat <= 50.0 && enter(m, m->history, now);
    case WAIT: return crews > 0 && (crews--, enter(m, REPAIR, now));
    default: return now - m->entered >= REPAIR_TICKS && (crews++, s->x = s->v = 0.0, enter(m, APPROACH, now));
    }
}

static inline int holds(const Lathe *m) {
    return m->s.heat <= 85.0 && (m->mode != APPROACH || m->s.x <= 1.1) && (m->mode != ROUGH || m->s.x <= 2.1)
        && (m->mode != COOL || m->s.heat >= 45.0);
}

int main(int argc, char **argv) {
    (void)argc;
    const long ticks = atol(argv[1]);
    for (int i = 0; i < N; i++) lathes[i].s.heat = 40.0, lathes[i].pace = 1.0 + 0.04 * i;
    for (long n = 1; n <= ticks; n++) {
        for (Lathe *m = lathes; m < lathes + N; m++) {
            switch (m->mode) {
            case APPROACH: flow(APPROACH, m); break;
            case ROUGH: flow(ROUGH, m); break;
            case FINISH: flow(FINISH, m); break;
            case RETRACT: flow(RETRACT, m); break;
            case COOL: flow(COOL, m); break;
            case REPAIR: flow(REPAIR, m); break;
            }
        }
        for (int stepped = 1; stepped;) {
            stepped = 0;
            for (int i = 0; i < N; i++) stepped |= step(&lathes[i], n);
        }
        for (int i = 0; i < N; i++)
            if (!holds(&lathes[i])) return 1;
    }
    printf("%.17g\n", lathes[29].s.heat);
}
