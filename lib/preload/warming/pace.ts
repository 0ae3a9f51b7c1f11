import { z } from 'zod';

/** Adaptive concurrency for requests to one origin. Pure: the throttle supplies the observations and the time. */

export const paceSchema = z.object({
  /** Requests that may be in flight at once. */
  limit: z.number(),
  /** The origin's median time when it is not busy. */
  baselineMs: z.number().optional(),
  /** The median of the last window. */
  typicalMs: z.number().optional(),
  /** Idle time to leave after each response, for an origin that is strained even by one request. */
  restMs: z.number(),
  /** Windows that must pass before the limit may rise again. */
  cooldown: z.number(),
  window: z.array(z.number()),
  errorStreak: z.number(),
  /** No request starts before this time, because of the rate cap or `restMs`. */
  nextStartAt: z.number(),
});

export type Pace = z.infer<typeof paceSchema>;

export const INITIAL_PACE: Pace = {
  limit: 1,
  restMs: 0,
  cooldown: 0,
  window: [],
  errorStreak: 0,
  nextStartAt: 0,
};

/**
 * More requests at once serve only to reach this rate. On a small server, even a second one takes the
 * core that a visitor needs well before our own requests slow down.
 */
const ENOUGH_PER_SECOND = 12;
const MIN_WINDOW = 5;
/** Differences of a few milliseconds are noise, however large as a ratio. */
const NOISE_MS = 10;
const STEADY = 1.15;
const SLOWER = 1.35;
const STRAINED = 2;
const COOLDOWN_WINDOWS = 8;
const MAX_REST_MS = 2000;
const ERRORS_BEFORE_REST = 4;
const MAX_RETRY_AFTER_MS = 3_600_000;

/** Takes the time of a good response. Each full window moves the limit by how much slower the origin has become. */
export function afterResponse(pace: Pace, originMs: number, cap: number): Pace {
  const window = [...pace.window, originMs];
  const calm = { ...pace, errorStreak: 0, restMs: pace.errorStreak > 0 ? 0 : pace.restMs };
  if (window.length < Math.max(MIN_WINDOW, 2 * pace.limit)) return { ...calm, window };

  const typicalMs = window.sort((a, b) => a - b)[window.length >> 1] ?? originMs;
  const baseline = Math.min(pace.baselineMs ?? typicalMs, typicalMs);
  const slowdown = (typicalMs + NOISE_MS) / (baseline + NOISE_MS);
  // With one request in flight, preload is not what slows the origin: these pages may simply cost more.
  const baselineMs = pace.limit === 1 ? baseline + (typicalMs - baseline) / 5 : baseline;
  const next = {
    ...calm,
    window: [],
    typicalMs,
    baselineMs,
    restMs: 0,
    cooldown: Math.max(0, pace.cooldown - 1),
  };

  const enough = Math.min(Math.ceil((baselineMs * ENOUGH_PER_SECOND) / 1000) || 1, cap);
  const rise = slowdown < STEADY && pace.cooldown === 0 ? 1 : 0;
  if (slowdown < SLOWER) return { ...next, limit: Math.min(pace.limit + rise, enough) };
  if (pace.limit === 1)
    return { ...next, restMs: slowdown < STRAINED ? 0 : Math.min(typicalMs, MAX_REST_MS) };
  return {
    ...next,
    limit: slowdown < STRAINED ? pace.limit - 1 : pace.limit >> 1,
    cooldown: COOLDOWN_WINDOWS,
  };
}

/** Halves the limit. A run of errors also spaces requests out, ever further. */
export function afterError(pace: Pace): Pace {
  const errorStreak = pace.errorStreak + 1;
  const restMs =
    errorStreak < ERRORS_BEFORE_REST ? pace.restMs : 100 * 2 ** (errorStreak - ERRORS_BEFORE_REST);
  return {
    ...pace,
    errorStreak,
    limit: Math.max(1, pace.limit >> 1),
    window: [],
    cooldown: 2,
    restMs: Math.min(restMs, MAX_REST_MS),
  };
}

/** How long a response asks us to wait (RFC 9110 §10.2.3), at most an hour. A 429 that does not say gets two seconds. */
export function requestedWaitMs(
  status: number | undefined,
  retryAfter: string | undefined,
  now: number,
): number {
  if (status === undefined || (status !== 429 && status < 500)) return 0;
  const text = retryAfter?.trim() ?? '';
  const wait = /^\d+(?:\.\d+)?$/.test(text) ? Number(text) * 1000 : Date.parse(text) - now;
  if (wait > 0) return Math.min(wait, MAX_RETRY_AFTER_MS);
  return status === 429 ? 2000 : 0;
}
